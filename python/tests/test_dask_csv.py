"""`read_csv` beside pandas on the whole file, on Dask's scheduler in this process."""

import io

import dask
import lpfz
import lpfz.dask
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:Parsing dates in", "ignore:Could not infer format")

DAYS = pd.date_range("2020-01-13 01:02:03", periods=60).repeat(6)


@pytest.fixture(autouse=True)
def in_this_process():
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        yield


def archive(path, text, encoding="utf-8"):
    path.write_bytes(lpfz.compress(text.encode(encoding), 1, frame_size=1024))
    return path


def lines(header, rows):
    return "".join(f"{line}\n" for line in (header, *rows))


def assert_agrees(tmp_path, text, blocksize=1, sample=256_000, **keywords):
    path = archive(tmp_path / "a.lpfz", text, keywords.get("encoding", "utf-8"))
    content = lpfz.decompress(path.read_bytes())
    frame = lpfz.dask.read_csv(path, blocksize, sample=sample, **keywords)
    assert frame.npartitions == (-(-len(content) // 1024) if blocksize else 1)
    rows, expected = frame.compute(), pd.read_csv(io.BytesIO(content), **keywords)
    assert frame.dtypes.equals(expected.dtypes)
    if isinstance(expected.index, pd.RangeIndex):
        rows = rows.reset_index(drop=True)
    pd.testing.assert_frame_equal(rows, expected)


@pytest.mark.parametrize(
    "keywords",
    [
        {"skiprows": 1},
        {"skiprows": 1, "skipfooter": 0},
        {"header": 1, "engine": "pyarrow"},
        {"header": 1, "engine": "python"},
        {"header": 1, "dtype_backend": "pyarrow"},
        {"header": 1, "usecols": ["day", "code"], "parse_dates": ["day"]},
        {"header": 1, "usecols": [1, 2], "parse_dates": [1]},
        {"header": 1, "converters": {"n": str.encode}},
        {"comment": "#", "dtype": {"n": "float32"}},
        {"skiprows": 2, "header": None},
        {"skiprows": 2, "names": ["a", "b", "c"], "dtype": str},
    ],
)
def test_keywords(tmp_path, keywords):
    rows = (
        f"{n},{'x' * 3000 if n == 99 else ''}{n:05}{'a' * (n < 9)},2020-01-02" for n in range(300)
    )
    assert_agrees(tmp_path, lines("# made today\nn,code,day", rows), **keywords)


@pytest.mark.parametrize("engine", ["c", "pyarrow"])
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M:%S", "%d/%m/%y"])
def test_dates_have_one_format(tmp_path, engine, form):
    rows = (f"{n},{day:{form}}" if n % 150 else f"{n}," for n, day in enumerate(DAYS))
    assert_agrees(tmp_path, lines("n,day", rows), parse_dates=["day"], engine=engine)


def test_later_files_keep_the_format_and_have_a_layout_of_their_own(tmp_path):
    days = DAYS.normalize()
    first = archive(tmp_path / "a.lpfz", lines("day,n", (f"{d:%d/%m/%Y},1" for d in days[:120])))
    second = archive(
        tmp_path / "b.lpfz", lines("x;day;n", (f"0;{d:%d/%m/%Y};1" for d in days[120:]))
    )
    keywords = {"sep": None, "engine": "python", "usecols": ["day", "n"], "parse_dates": ["day"]}
    frame = lpfz.dask.read_csv([first, second], 1, **keywords)
    assert frame.npartitions > 4 and frame["day"].compute().tolist() == days.tolist()


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("01/02/2020", "13/02/2020"),
        ("", "03/02/2020"),
        ("2020-01-02 03:04+01:00", "2020-07-02 03:04+02:00"),
    ],
)
def test_dates_that_the_sample_misses_are_an_error(tmp_path, early, late):
    path = archive(tmp_path / "a.lpfz", lines("n,day", [f"1,{early}"] * 500 + [f"1,{late}"] * 200))
    with pytest.raises(ValueError, match="date_format"):
        lpfz.dask.read_csv(path, 1, parse_dates=["day"]).compute()


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (lines("a;b", (f"{n};x,y z,{n}" for n in range(300))), {"sep": None, "engine": "python"}),
        (lines("a,b", ["1,2"] * 9 + ["3,4,5", "3,4,5", "6,7"] * 200), {"on_bad_lines": "skip"}),
        (
            lines("a,b", ["first,1,2.5", *(f"row{n},1" for n in range(300))]),
            {},
        ),
        (lines("a,b", ["1,True", "1,"] + ["1,False"] * 500), {}),
        (
            lines("a,day", ["1,soon"] + ["1,03/02/2020"] * 300),
            {"parse_dates": ["day"], "date_format": {"day": "%d/%m/%Y"}},
        ),
    ],
    ids=["separator", "bad lines", "implicit index", "booleans with gaps", "no dates"],
)
def test_nothing_is_inferred_anew(tmp_path, text, keywords):
    assert_agrees(tmp_path, text, **keywords)


@pytest.mark.parametrize("engine", ["c", "pyarrow"])
def test_a_type_that_the_sample_misses_is_an_error(tmp_path, engine):
    path = archive(tmp_path / "a.lpfz", lines("n,m", ["1,1"] * 999 + ["1.5,1"]))
    with pytest.raises(ValueError, match="assume_missing"):
        lpfz.dask.read_csv(path, blocksize=1, engine=engine).compute()
    frame = lpfz.dask.read_csv([path, path], 1, assume_missing=True, engine=engine)
    assert frame.n.sum().compute() == 2001


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp500"])
def test_whole_files_in_any_encoding(tmp_path, encoding):
    # In UTF-16, this letter holds the byte of a line break.
    letter = "é" if encoding == "cp500" else "\u010a"
    text = lines("a,b", (f"{letter}{n},{n}" for n in range(300)))
    assert_agrees(tmp_path, text, None, sample=100, encoding=encoding)


@pytest.mark.parametrize("engine", ["c", "python"])
@pytest.mark.parametrize(
    ("field", "keywords"),
    [
        ('"xxxx\nyy"', {}),
        ("'xxxx\nyy'", {"quotechar": "'"}),
        ('"x\\"xx\nyy"', {"escapechar": "\\"}),
    ],
)
def test_a_sample_that_ends_inside_quotes(tmp_path, engine, field, keywords):
    text = lines("a,b", (f"{field},{n}" for n in range(99)))
    for sample in range(20, 32, 4):
        assert_agrees(tmp_path, text, None, sample, engine=engine, **keywords)


def test_the_path_column(tmp_path):
    paths = [str(archive(tmp_path / f"{n}.lpfz", lines("n", [n] * 900 * n))) for n in (1, 0, 2)]
    frame = lpfz.dask.read_csv(paths, 1, include_path_column=True)
    assert list(frame["path"].cat.categories) == paths
    assert frame["path"].compute().tolist() == [paths[0]] * 900 + [paths[2]] * 1800
    short = {"file": lambda path: path[-6]}
    rows = lpfz.dask.read_csv(paths, 1, include_path_column="file", converters=short).compute()
    assert rows["file"].tolist() == rows["n"].astype(str).tolist()
    with pytest.raises(ValueError, match="another name"):
        lpfz.dask.read_csv(paths, include_path_column="n")


@pytest.mark.parametrize("keywords", [{"nrows": 0}, {"index_col": 0}, {"skipfooter": 1}])
def test_what_counts_rows_is_refused(tmp_path, keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        lpfz.dask.read_csv(archive(tmp_path / "a.lpfz", "a\n1\n"), **keywords)
