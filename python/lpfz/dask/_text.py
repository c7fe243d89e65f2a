"""Archives as bags of lines."""

import codecs
import io
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from .._types import DecompressOptions, shows_keywords
from ._partitions import Partition, Path, plan

if TYPE_CHECKING:
    import dask.bag


@shows_keywords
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
