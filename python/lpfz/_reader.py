"""The unbuffered content of a compressed file."""

import contextlib
import io
import sys
from collections.abc import Mapping
from typing import IO

from . import _native
from ._types import Buffer

# Small enough to stay in the CPU's cache, and large enough to hide the cost of a call.
CHUNK = 256 << 10


class Reader(io.RawIOBase):
    """Reads as a stream until the first seek, and from then on by the seek table, if there is one."""

    def __init__(self, file: IO[bytes], options: Mapping[str, object]) -> None:
        self._file = file
        self._options = options
        self._stream = _native.Decoder(options, single_frame=False)
        self._by_table: _native.SeekableReader | None = None
        self._has_sought_table = False
        self._position = 0
        self._size: int | None = None
        # Where the archive starts, if the file can seek.
        self._start: int | None = None
        # A member of a streamed tar has `seekable`, but that fails.
        with contextlib.suppress(AttributeError, OSError):
            self._start = file.tell() if file.seekable() else None
        # `read` would wait for a whole chunk, and hold back what a pipe's writer has flushed.
        self._read = getattr(file, "read1", file.read) if self._start is None else file.read

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        # Frees the window, and lets go of the file and the reference.
        self._file, self._options = io.BytesIO(), {}
        self._read = self._file.read
        self._stream, self._by_table = _native.Decoder({}, single_frame=False), None
        super().close()

    def readinto(self, buffer: Buffer) -> int | None:
        """Returns None if a file that does not block has no data yet."""
        if not memoryview(buffer).nbytes:
            return 0
        if self._by_table:
            # An interrupted call may have moved on.
            self._by_table.seek(self._position)
        size = self._by_table.readinto(buffer) if self._by_table else self._decode_into(buffer)
        self._position += size or 0
        return size

    def readall(self) -> bytes | None:  # type: ignore[override]
        content, chunk = io.BytesIO(), memoryview(bytearray(CHUNK))
        while size := self.readinto(chunk):
            content.write(chunk[:size])
        return content.getvalue() if content.tell() or size == 0 else None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if self._start is None:
            raise io.UnsupportedOperation("the compressed file cannot seek")
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if whence == io.SEEK_SET and offset < 0:
            raise ValueError(f"negative position: {offset}")
        if not self._has_sought_table:
            self._seek_table(self._start)
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self._skip_to(sys.maxsize) if self._size is None else self._size
        offset = max(offset, 0)
        if self._size is not None:
            offset = min(offset, self._size)

        if self._by_table:
            self._position = offset
        elif offset < self._position:
            self._file.seek(self._start)
            self._stream = _native.Decoder(self._options, single_frame=False)
            self._position = 0
        return self._skip_to(offset)

    def _decode_into(self, buffer: Buffer) -> int | None:
        # Decoding is a call of its own, so that a signal during it costs no content.
        while (ready := self._stream.fill()) is None:
            data = self._read(CHUNK)
            if data is None:
                return None
            if data:
                self._stream.feed(data)
            else:
                self._stream.end_input()
        if ready == 0:
            self._size = self._position
        return self._stream.readinto(buffer)

    def _seek_table(self, start: int) -> None:
        resume = self._file.tell()
        try:
            self._by_table = _native.SeekableReader.open(self._file, start, self._options)
        finally:
            self._file.seek(resume)
        self._has_sought_table = True
        if self._by_table:
            self._size = self._by_table.size()
            self._stream = _native.Decoder({}, single_frame=False)

    def _skip_to(self, position: int) -> int:
        chunk = memoryview(bytearray(min(CHUNK, position - self._position)))
        while self.readinto(chunk[: position - self._position]):
            pass
        return self._position
