"""The names in a seekable archive's table."""

import os
from typing import NamedTuple

from . import _native
from ._file import PathOrFile


class NamedRange(NamedTuple):
    """Where a tar member's data, or a FASTA sequence's lines, lie in the content."""

    name: str
    start: int
    end: int
    # For a hard link, the earlier member that has the data.
    hard_link: str | None


def read_names(file: PathOrFile, /) -> list[NamedRange] | None:
    """The names in an archive that `lpfz --names` wrote, in order. Any other gives None.

    `file` is a path, or a binary file that can seek and whose rest is the archive.
    """
    if isinstance(file, str | bytes | os.PathLike):
        with open(file, "rb") as opened:
            return read_names(opened)
    start = file.tell()
    try:
        names = _native.names(file, start)
    finally:
        file.seek(start)
    return (
        None
        if names is None
        else [
            NamedRange(os.fsdecode(name), start, end, None if link is None else os.fsdecode(link))
            for name, start, end, link in names
        ]
    )
