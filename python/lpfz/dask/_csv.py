"""Archives as data frames.

pandas infers much from what it reads first, and must not do so anew for each partition. So types and
date formats are fixed from one sample, and a partition is parsed behind the first lines of its file,
which settle the separator, the names and the number of fields.
"""

import contextlib
import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._types import DecompressOptions
from ._partitions import Partition, Path, plan

if TYPE_CHECKING:
    import dask.dataframe
    import pandas as pd

# They count rows from a file's start or end, or change what a partition is.
UNSUPPORTED = ("chunksize", "index_col", "iterator", "lineterminator", "nrows", "skipfooter")
TYPE_HINT = "If a column's type differs from the sample's, give dtype or assume_missing=True."
DATE_HINT = "Give date_format, or dayfirst=True."

Keywords = dict[str, Any]


def read_csv(
    urlpath: Path | Sequence[Path],
    blocksize: int | str | None = "64MiB",
    *,
    sample: int = 256_000,
    assume_missing: bool = False,
    include_path_column: bool | str = False,
    storage_options: dict[str, Any] | None = None,
    lpfz_options: DecompressOptions | None = None,
    **keywords: Any,
) -> "dask.dataframe.DataFrame":
    """The rows of CSV files, partitioned as by `read_text`. Keywords go to `pandas.read_csv`.

    Types and date formats that are left open come from the first `sample` bytes; with
    `assume_missing`, integers among them become floats. Line breaks inside quotes need
    `blocksize=None`. `include_path_column` adds each row's file as "path", or under another name.
    """
    import dask.dataframe

    _refuse_unsupported(keywords)
    encoding = keywords.get("encoding") or "utf-8"
    partitions = plan(urlpath, blocksize, encoding, storage_options, lpfz_options or {})

    head = partitions[0].sample(sample, encoding)
    try:
        rows = _parse(head, keywords)
    except ValueError:
        if blocksize is not None:
            raise
        # The sample may end inside quotes.
        head = partitions[0].lines()
        rows = _parse(head, keywords)
    keywords |= _fixed_dates(head, rows, keywords) | _fixed_types(rows, keywords, assume_missing)

    reader = _Reader(
        keywords,
        empty=_parse(head, keywords).iloc[:0],
        heads={} if blocksize is None else {partitions[0].path: head},
        sample=sample,
        path_column=_path_column(include_path_column, rows, partitions, keywords),
    )
    meta = dask.dataframe.utils.clear_known_categories(reader.empty)
    return dask.dataframe.from_map(
        reader.read,
        partitions,
        meta=reader.with_path(meta, partitions[0].path),
        label="read-lpfz",
        enforce_metadata=False,
    )


def _refuse_unsupported(keywords: Keywords) -> None:
    for name in UNSUPPORTED:
        value = keywords.get(name)
        if not (value is None or value is False or (name, value) == ("skipfooter", 0)):
            raise ValueError(f"read_csv does not support {name}")
    for name in ("header", "skiprows"):
        if not isinstance(keywords.get(name), int | str | None):
            raise ValueError(f"{name} must be a number")  # noqa: TRY004


def _parse(lines: bytes, keywords: Keywords) -> "pd.DataFrame":
    import pandas as pd

    return pd.read_csv(io.BytesIO(lines), **keywords)


def _fixed_dates(head: bytes, rows: "pd.DataFrame", keywords: Keywords) -> Keywords:
    """The formats that pandas has taken for the sample's dates, from each column's first value."""
    from pandas.tseries.api import guess_datetime_format

    given = keywords.get("date_format") or {}
    if not keywords.get("parse_dates") or isinstance(given, str):
        return {}
    if rows.index.dtype.kind == "M":
        raise ValueError("give date_format, as one string, for the dates in the index")
    dates = [name for name, kind in rows.dtypes.items() if kind.kind == "M"]
    texts = _parse(head, keywords | {"parse_dates": None, "dtype": dict.fromkeys(dates, object)})
    formats = dict(given)
    for name in (name for name in dates if name not in given):
        first = texts[name][rows[name].notna()].head(1).tolist()
        if not first:
            raise ValueError(f"the sample has no date in {name!r}: give date_format")
        dayfirst = keywords.get("dayfirst", False)
        # Without a format pandas reads each value by itself.
        formats[name] = guess_datetime_format(str(first[0]), dayfirst=dayfirst) or "mixed"
    # A column that has stayed text in the sample does so everywhere.
    return {"parse_dates": dates, "date_format": formats}


def _fixed_types(rows: "pd.DataFrame", keywords: Keywords, assume_missing: bool) -> Keywords:
    """Without them, a partition of digits alone would turn a column of strings into numbers."""
    from pandas.api.types import is_string_dtype

    given = keywords.get("dtype") or {}
    if not isinstance(given, dict) or isinstance(keywords.get("dtype"), defaultdict):
        return {}
    found: dict[Any, Any] = {}
    for name, kind in rows.dtypes.items():
        if name in given or name in (keywords.get("converters") or {}):
            continue
        if assume_missing and kind.kind in "iu":
            found[name] = "float64"
        # pyarrow casts to any other type after parsing, and so would cut 1.5 to 1. To ask for
        # `object` would give booleans with gaps as strings.
        elif is_string_dtype(rows[name].dropna()) or (
            kind.kind not in "MO" and keywords.get("engine") != "pyarrow"
        ):
            found[name] = kind
    return {"dtype": found | given}


@dataclass(frozen=True)
class _PathColumn:
    name: str
    labels: dict[str, Any]


def _path_column(
    wanted: bool | str, rows: "pd.DataFrame", partitions: list[Partition], keywords: Keywords
) -> _PathColumn | None:
    if not wanted:
        return None
    name = "path" if wanted is True else wanted
    if name in rows.columns:
        raise ValueError(f"the files have a column {name!r}: give include_path_column another name")
    convert = (keywords.get("converters") or {}).get(name, str)
    return _PathColumn(name, {partition.path: convert(partition.path) for partition in partitions})


@dataclass(frozen=True)
class _Reader:
    keywords: Keywords
    empty: "pd.DataFrame"
    # The first lines of files, where they are known already.
    heads: dict[str, bytes]
    sample: int
    path_column: _PathColumn | None

    def read(self, partition: Partition) -> "pd.DataFrame":
        try:
            rows = self._rows(partition)
        except ValueError as error:
            error.add_note(f"In {partition.path}. {TYPE_HINT}")
            raise
        if list(rows.columns) != list(self.empty.columns):
            raise ValueError(f"{partition.path} has other columns than the first file")
        if not len(rows):
            return self.with_path(self.empty, partition.path)
        for name, kind in self.empty.dtypes.items():
            is_converted = name in (self.keywords.get("converters") or {})
            if rows[name].dtype != kind and kind != "category" and not is_converted:
                rows[name] = _cast(rows[name], kind, partition.path)
        return self.with_path(rows, partition.path)

    def with_path(self, rows: "pd.DataFrame", path: str) -> "pd.DataFrame":
        import pandas as pd

        if not self.path_column:
            return rows
        name, labels = self.path_column.name, self.path_column.labels
        kind = pd.CategoricalDtype(list(dict.fromkeys(labels.values())))
        return rows.assign(**{name: pd.Series(labels[path], rows.index, kind)})

    def _rows(self, partition: Partition) -> "pd.DataFrame":
        import pandas as pd

        if partition.is_first:
            return _parse(partition.lines(), self.keywords)
        encoding = self.keywords.get("encoding") or "utf-8"
        head = self.heads.get(partition.path) or partition.sample(self.sample, encoding)
        before = _parse(head, self.keywords)
        rows = _parse(head + partition.lines(), self.keywords).iloc[len(before) :]
        return rows.reset_index(drop=True) if isinstance(before.index, pd.RangeIndex) else rows


def _cast(column: "pd.Series[Any]", kind: Any, path: str) -> "pd.Series[Any]":
    """Gives a column the sample's type, if that changes no value."""
    from pandas.api.types import is_string_dtype

    kinds = {column.dtype.kind, kind.kind}
    is_alike = kinds <= set("iuf") or kinds == {"M"}
    # Missing values would become False.
    is_missing = column.isna().all() and kind != "bool"
    if is_alike or is_missing or (kind == "object" and not is_string_dtype(column)):
        with contextlib.suppress(TypeError, ValueError):
            cast = column.astype(kind)
            if is_missing or cast.astype(column.dtype).equals(column):
                return cast
    raise ValueError(
        f"in {path}, {column.name!r} is read as {column.dtype}, but in the sample as {kind}. "
        + (DATE_HINT if "M" in kinds else TYPE_HINT)
    )
