"""Archives as bags of lines and as data frames."""

import codecs
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from .._types import DecompressOptions
from ._partitions import Partition, Path, plan

if TYPE_CHECKING:
    import dask.bag
    import dask.dataframe
    import pandas as pd

# They count rows from a file's start or end, or change what a partition is.
UNSUPPORTED = ("chunksize", "index_col", "iterator", "lineterminator", "nrows", "skipfooter")


def read_text(
    urlpath: Path | Sequence[Path],
    blocksize: int | str | None = "64MiB",
    *,
    encoding: str = "utf-8",
    errors: str = "strict",
    newline: str | None = None,
    storage_options: dict[str, Any] | None = None,
    **options: Unpack[DecompressOptions],
) -> "dask.bag.Bag":
    """The lines of a path, a glob or a list of them, as `open` would give them.

    A partition is the fewest frames that hold `blocksize` bytes of content, or with None a file.
    """
    import dask.bag

    partitions = plan(urlpath, blocksize, encoding, storage_options, options)
    read = partial(_lines, encoding=encoding, errors=errors, newline=newline)
    return dask.bag.from_sequence(partitions, partition_size=1).map_partitions(read)


def _lines(
    partitions: list[Partition], encoding: str, errors: str, newline: str | None
) -> list[str]:
    (partition,) = partitions
    if not partition.is_first and codecs.lookup(encoding).name == "utf-8-sig":
        # Only a file's start can have a byte order mark.
        encoding = "utf-8"
    return io.TextIOWrapper(io.BytesIO(partition.lines()), encoding, errors, newline).readlines()


def read_csv(
    urlpath: Path | Sequence[Path],
    blocksize: int | str | None = "64MiB",
    *,
    sample: int = 256_000,
    assume_missing: bool = False,
    storage_options: dict[str, Any] | None = None,
    lpfz_options: DecompressOptions | None = None,
    **keywords: Any,
) -> "dask.dataframe.DataFrame":
    """The rows of CSV files, partitioned as by `read_text`. Keywords go to `pandas.read_csv`.

    Types that `dtype` leaves open come from the first `sample` bytes; with `assume_missing`,
    integers among them become floats. Line breaks inside quotes need `blocksize=None`.
    """
    import dask.dataframe
    import pandas as pd

    for name in UNSUPPORTED:
        if keywords.get(name) is not None and keywords[name] is not False:
            raise ValueError(f"read_csv does not support {name}")
    for name in ("header", "skiprows"):
        if not isinstance(keywords.get(name), int | str | None):
            raise ValueError(f"{name} must be a number")  # noqa: TRY004
    encoding = keywords.get("encoding") or "utf-8"
    partitions = plan(urlpath, blocksize, encoding, storage_options, lpfz_options or {})

    head = partitions[0].sample(sample)
    if blocksize is None and head.count(b'"') % 2:
        # The sample ends inside quotes.
        head = partitions[0].lines()
    rows = pd.read_csv(io.BytesIO(head), **keywords)
    given = keywords.get("dtype") or {}
    if isinstance(given, dict):
        floats = {name: "float64" for name, kind in rows.dtypes.items() if kind.kind in "iu"}
        widened = floats if assume_missing else {}
        rows = rows.astype({name: kind for name, kind in widened.items() if name not in given})
        # Without this, a partition of digits alone would turn a column of strings into numbers.
        converted = keywords.get("converters") or {}
        found = {n: k for n, k in rows.dtypes.items() if k.kind != "M" and n not in converted}
        keywords["dtype"] = found | given

    reader = _CsvReader(keywords, rows.iloc[:0], _names(head, keywords))
    meta = dask.dataframe.utils.clear_known_categories(reader.empty)
    return dask.dataframe.from_map(
        reader.read, partitions, meta=meta, label="read-lpfz", enforce_metadata=False
    )


def _names(head: bytes, keywords: dict[str, Any]) -> list[Any]:
    """The names of all columns of the file, those that `usecols` leaves out among them."""
    import pandas as pd

    if keywords.get("names") is not None:
        return list(keywords["names"])
    selecting = ("usecols", "dtype", "converters", "parse_dates")
    layout = {name: value for name, value in keywords.items() if name not in selecting}
    return list(pd.read_csv(io.BytesIO(head), **layout, nrows=1).columns)


@dataclass(frozen=True)
class _CsvReader:
    keywords: dict[str, Any]
    empty: "pd.DataFrame"
    names: list[Any]

    def read(self, partition: Partition) -> "pd.DataFrame":
        import pandas as pd

        lines, keywords = partition.lines(), self.keywords
        if not partition.is_first:
            if not lines:
                return self.empty
            keywords = keywords | {"header": None, "skiprows": None, "names": self.names}
        try:
            rows = pd.read_csv(io.BytesIO(lines), **keywords)
        except ValueError as error:
            hint = (
                "If a column's type differs from the sample's, give dtype or assume_missing=True."
            )
            error.add_note(f"In {partition.path}. {hint}")
            raise
        if list(rows.columns) != list(self.empty.columns):
            raise ValueError(f"{partition.path} has other columns than the first file")
        return rows if len(rows) else self.empty
