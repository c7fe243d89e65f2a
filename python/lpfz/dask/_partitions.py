"""Cuts archives into partitions of whole frames, and gives each partition its lines.

A line belongs to the partition that holds the line break before it, and a file's first line to its
first partition. So a partition drops its content up to its first break, and reads on past its end
to the next one.
"""

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from glob import has_magic
from typing import Any, NamedTuple

from dask.utils import parse_bytes
from fsspec import AbstractFileSystem
from fsspec.core import get_fs_token_paths, url_to_fs

from .. import LimitError, LpfzError, LpfzFile, _native, decompress
from .._types import DecompressOptions

Path = str | os.PathLike[str]


class Frame(NamedTuple):
    start: int
    end: int
    content_start: int
    content_end: int


@dataclass(frozen=True)
class Partition:
    fs: AbstractFileSystem
    path: str
    # Changes with the file, so that Dask does not take an older result for this one's.
    version: str
    options: DecompressOptions
    # None stands for all of an archive that is not seekable.
    frames: list[Frame] | None = None
    following: Frame | None = None

    @property
    def is_first(self) -> bool:
        return self.frames is None or self.frames[0].content_start == 0

    def lines(self) -> bytes:
        if self.frames is None:
            return decompress(self.fs.cat_file(self.path), **self.options)
        pieces = list(self._decode(self.frames))
        if not self.is_first:
            while pieces and b"\n" not in pieces[0]:
                del pieces[0]
            if not pieces:
                return b""
            pieces[0] = pieces[0].partition(b"\n")[2]
        for frame in self._later_frames():
            (content,) = self._decode([frame])
            end = content.find(b"\n") + 1
            pieces.append(content[:end] if end else content)
            if end:
                break
        return b"".join(pieces)

    def sample(self, size: int, encoding: str) -> bytes:
        """The file's first lines: about `size` characters, and not far past this partition."""
        if self.frames is not None:
            size = min(size, self.frames[-1].content_end)
        with (
            self.fs.open(self.path, "rb", cache_type="none") as file,
            LpfzFile(file, **self.options) as content,
            io.TextIOWrapper(content, encoding, "surrogateescape", newline="") as text,
        ):
            return (text.read(size) + text.readline()).encode(encoding, "surrogateescape")

    def _decode(self, frames: list[Frame]) -> Iterator[bytes]:
        first = frames[0].start
        packed = memoryview(self.fs.cat_file(self.path, start=first, end=frames[-1].end))
        for start, end, content_start, content_end in frames:
            size = content_end - content_start
            options = self.options | {"output_limit": size}
            content = decompress(packed[start - first : end - first], **options)
            if len(content) != size:
                raise LpfzError(f"{self.path}: the frame at {start} differs from the seek table")
            yield content

    def _later_frames(self) -> Iterator[Frame]:
        if self.following:
            yield self.following
            # Only a line longer than a frame gets here, so tasks need not carry the whole table.
            table = _read_table(self.fs, self.path) or []
            yield from table[table.index(self.following) + 1 :]


def _read_table(fs: AbstractFileSystem, path: str) -> list[Frame] | None:
    with fs.open(path, "rb", cache_type="none") as file:
        table = _native.seek_table(file)
    return None if table is None else [Frame(*frame) for frame in table]


def parse_blocksize(blocksize: int | str) -> int:
    size: int = parse_bytes(blocksize)
    if size <= 0:
        raise ValueError(f"blocksize must be positive, not {blocksize}")
    return size


def _files(name: str, storage_options: dict[str, Any]) -> list[tuple[AbstractFileSystem, str]]:
    """A name is a glob only if no file has it."""
    fs, path = url_to_fs(name, **storage_options)
    if not has_magic(path) or fs.isfile(path):
        return [(fs, path)]
    return [(fs, path) for path in get_fs_token_paths(name, storage_options=storage_options)[2]]


def plan(
    urlpath: Path | Sequence[Path],
    blocksize: int | str | None,
    encoding: str,
    storage_options: dict[str, Any] | None,
    options: DecompressOptions,
) -> list[Partition]:
    """Reads the tables of the files, and none of their frames."""
    size = None if blocksize is None else parse_blocksize(blocksize)
    if size and not "a\n".encode(encoding).endswith(b"a\n"):
        raise ValueError(f"text in {encoding} cannot be cut at line breaks: give blocksize=None")
    # Refuses a wrong option here, and not on the workers.
    _native.Decoder(options, single_frame=False)
    names = [urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath
    files = [file for name in names for file in _files(os.fspath(name), storage_options or {})]
    if not files:
        raise FileNotFoundError(f"no file matches {urlpath}")
    partitions = []
    for fs, path in files:
        fs.invalidate_cache(path)
        file = (fs, path, str(fs.ukey(path)), options)
        if size and (table := _read_table(fs, path)):
            needed, allowed = table[-1].content_end, options.get("output_limit")
            if allowed is not None and needed > parse_bytes(allowed):
                raise LimitError(f"{path} has {needed} bytes, but the limit is {allowed}")
            partitions += [Partition(*file, *group) for group in _groups(table, size)]
            continue
        if size:
            message = f"{path} is not a seekable archive, and is read as one partition"
            warnings.warn(message, stacklevel=3)
        partitions.append(Partition(*file))
    return partitions


def _groups(table: list[Frame], size: int) -> Iterator[tuple[list[Frame], Frame | None]]:
    """Runs of frames with at least `size` bytes of content, each with the frame after it."""
    first = 0
    for index, frame in enumerate(table):
        if frame.content_start - table[first].content_start >= size:
            yield table[first:index], frame
            first = index
    yield table[first:], None
