"""Has workers compress ranges of one file into one seekable archive.

Each task leaves its frames in a folder beside the target, and returns only their sizes. A last task
joins them, adds the table, and gives the result its name. Every attempt at a task writes under a
name of its own, so one that is repeated, or thought dead and still running, spoils nothing.
"""

import contextlib
import os
import shutil
import struct
import uuid
import zlib
from dataclasses import dataclass
from glob import has_magic
from typing import Any, Unpack

from dask.delayed import delayed
from fsspec import AbstractFileSystem
from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem

from .. import FRAME_SIZE_DEFAULT, LpfzCompressor
from .._types import FrameOptions, shows_keywords
from ._partitions import Path, parse_blocksize

# From format-spec/seekable.md.
OPENING_MARK = b"\xb7LPo"
SKIPPABLE_MAGIC = b"\xb7LPs"
TABLE_TAG = b"sek1"
MOST_FRAMES = 536_870_910


@dataclass(frozen=True)
class _Part:
    path: str
    checksum: int
    # Its rows of the seek table.
    entries: bytes


@dataclass(frozen=True)
class _Job:
    source_fs: AbstractFileSystem
    source: str
    source_stamp: tuple[Any, ...]
    target_fs: AbstractFileSystem
    target: str
    folder: str
    frame_size: int
    level: int | None
    options: FrameOptions

    @property
    def is_local(self) -> bool:
        return all(isinstance(fs, LocalFileSystem) for fs in (self.source_fs, self.target_fs))

    def compress_range(self, start: int, end: int) -> _Part:
        content = memoryview(self.source_fs.cat_file(self.source, start=start, end=end))
        if len(content) != end - start:
            raise OSError(f"{self.source} has changed while it was read")
        compressor = LpfzCompressor(self.level, **self.options)
        path, checksum, entries = self._new_path(), 0, bytearray()
        with self.target_fs.open(path, "wb") as file:
            for offset in range(0, max(len(content), 1), self.frame_size):
                piece = content[offset : offset + self.frame_size]
                frame = compressor.compress(piece, compressor.FLUSH_FRAME)
                file.write(frame)
                checksum = zlib.crc32(frame, checksum)
                entries += struct.pack("<II", len(frame), len(piece))
        return _Part(path, checksum, bytes(entries))

    def join(self, *parts: _Part) -> int:
        whole = self._new_path()
        with self.target_fs.open(whole, "wb") as file:
            file.write(OPENING_MARK)
            for part in parts:
                frames = self.target_fs.cat_file(part.path)
                if zlib.crc32(frames) != part.checksum:
                    raise OSError(f"{part.path} is not what its worker wrote")
                file.write(frames)
            file.write(_table(b"".join(part.entries for part in parts)))
            size: int = file.tell()
            if isinstance(self.target_fs, LocalFileSystem):
                file.flush()
                os.fsync(file.fileno())
        if _stamp(self.source_fs, self.source) != self.source_stamp:
            raise OSError(f"{self.source} has changed while it was read")
        if self.is_local:
            shutil.copymode(self.source, whole)
        _move(self.target_fs, whole, self.target)
        return size

    def _new_path(self) -> str:
        return f"{self.folder}/{uuid.uuid4().hex}"


def _table(entries: bytes) -> bytes:
    checked = entries + struct.pack("<I", len(entries) // 8)
    body = checked + struct.pack("<I", zlib.crc32(checked)) + TABLE_TAG
    return SKIPPABLE_MAGIC + struct.pack("<I", len(body)) + body


def _passes_for_glob(fs: AbstractFileSystem, path: str) -> bool:
    """fsspec's `mv` and `rm` expand globs, except on the local disk."""
    return has_magic(path) and not isinstance(fs, LocalFileSystem)


def _move(fs: AbstractFileSystem, old: str, new: str) -> None:
    """It may leave `old` behind."""
    if _passes_for_glob(fs, new):
        # One that cannot copy has a `mv` of its own, which renames.
        with contextlib.suppress(NotImplementedError):
            fs.cp_file(old, new)
            return
    fs.mv(old, new)


def _remove_folder(fs: AbstractFileSystem, folder: str) -> None:
    if not _passes_for_glob(fs, folder):
        fs.rm(folder, recursive=True)
        return
    for path in fs.find(folder):
        fs.rm_file(path)
    fs.rmdir(folder)


def _stamp(fs: AbstractFileSystem, path: str) -> tuple[Any, ...]:
    """The size, and what else shows a change and is the same on every machine."""
    fs.invalidate_cache(path)
    info = fs.info(path)
    if info["type"] == "directory":
        raise IsADirectoryError(path)
    return tuple(info.get(key) for key in ("size", "mtime", "ETag", "etag", "generation"))


def _is_same(job: _Job) -> bool:
    if job.is_local:
        return os.path.exists(job.target) and os.path.samefile(job.source, job.target)
    return type(job.source_fs) is type(job.target_fs) and job.source == job.target


@shows_keywords
def compress(
    source: Path,
    target: Path,
    frame_size: int | str = FRAME_SIZE_DEFAULT,
    *,
    level: int | None = None,
    blocksize: int | str = "32MiB",
    storage_options: dict[str, Any] | None = None,
    target_options: dict[str, Any] | None = None,
    **options: Unpack[FrameOptions],
) -> int:
    """Compresses `source` on the current scheduler, and returns the archive's size.

    A task takes `blocksize` bytes, rounded up to whole frames. `target` appears, or is replaced,
    only when it is whole. `storage_options` serve both paths, unless `target_options` is given.
    """
    if "format" in options:
        raise TypeError("workers write only lpfz's format")
    frame_size = parse_blocksize(frame_size)
    # Refuses a wrong option here, and not on the workers.
    LpfzCompressor(level, frame_size=frame_size, **options)
    target_options = storage_options if target_options is None else target_options
    source_fs, source_path = url_to_fs(os.fspath(source), **(storage_options or {}))
    target_fs, target_path = url_to_fs(os.fspath(target), **(target_options or {}))
    stamp = _stamp(source_fs, source_path)
    folder = f"{target_path}.{uuid.uuid4().hex}.parts"
    job = _Job(
        source_fs, source_path, stamp, target_fs, target_path, folder, frame_size, level, options
    )
    size, step = stamp[0], -(-parse_blocksize(blocksize) // frame_size) * frame_size
    if size > MOST_FRAMES * frame_size:
        raise ValueError("a seek table cannot list so many frames: give a larger frame_size")
    if _is_same(job):
        raise shutil.SameFileError(f"{source} and {target} are the same file")
    if target_fs.isdir(target_path):
        raise IsADirectoryError(target_path)

    task = delayed(job.compress_range, pure=False)
    parts = [task(start, min(start + step, size)) for start in range(0, max(size, 1), step)]
    target_fs.makedirs(folder, exist_ok=True)
    try:
        if job.is_local:
            # The parts must not be more readable than the source.
            os.chmod(folder, 0o700)
        return int(delayed(job.join, pure=False)(*parts).compute())
    finally:
        target_fs.invalidate_cache()
        # After a failure, tasks may still be writing there.
        with contextlib.suppress(OSError):
            _remove_folder(target_fs, folder)
