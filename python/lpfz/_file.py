"""Compressed files."""

import builtins
import contextlib
import errno
import io
import os
import threading
from typing import IO, Any, Final, Literal, Unpack, overload

from ._errors import LpfzError
from ._memory import LpfzCompressor, compress
from ._reader import CHUNK, Reader
from ._types import Buffer, FileOptions

PathOrFile = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase


class LpfzFile(io.BufferedIOBase):
    """The content of a compressed file, as a binary file.

    `file` is a path, or a binary file that stays open after this one is closed. `mode` is "r",
    "w", "x" or "a", with or without "b". `seek` is quick in archives written with `frame_size`.
    """

    FLUSH_BLOCK: Final = LpfzCompressor.FLUSH_BLOCK
    FLUSH_FRAME: Final = LpfzCompressor.FLUSH_FRAME

    _reader: io.BufferedReader | None = None
    _compressor: LpfzCompressor | None = None
    _owns_file = False

    def __init__(
        self, file: PathOrFile, /, mode: str = "r", **options: Unpack[FileOptions]
    ) -> None:
        self._lock = threading.RLock()
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        self._written = 0
        self._has_failed = False
        self._frame_is_visible = False
        settings: dict[str, Any] = dict(options)
        # Before the file is opened, so that a wrong option does not empty it.
        compressor = None if mode[0] == "r" else LpfzCompressor(**settings)

        self._file: Any = file
        if isinstance(file, str | bytes | os.PathLike):
            self._file = builtins.open(file, mode[0] + "b")  # noqa: SIM115
            self._owns_file = True
        elif not hasattr(file, "write" if compressor else "read"):
            raise TypeError("file must be a path or a binary file")
        self._compressor = compressor
        if not compressor:
            self._reader = io.BufferedReader(Reader(self._file, settings), CHUNK // 4)

    @property
    def mode(self) -> str:
        return "rb" if self._reader else "wb"

    @property
    def name(self) -> Any:
        return self._file.name

    def fileno(self) -> int:
        self._check_open()
        return int(self._file.fileno())

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def tell(self) -> int:
        return self._reading().tell() if self.readable() else self._written

    def read(self, size: int | None = -1, /) -> bytes:
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(size)

    def readinto(self, buffer: Buffer, /) -> int:
        return self._reading().readinto(buffer)

    def readinto1(self, buffer: Buffer, /) -> int:
        return self._reading().readinto1(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves in the content, at most to its end. Without a seek table it decodes the way there."""
        return self._reading().seek(offset, whence)

    def write(self, data: Buffer, /) -> int:
        size = memoryview(data).nbytes
        with self._lock:
            self._compress(data, LpfzCompressor.CONTINUE)
            self._written += size
        return size

    def flush(self, mode: int = FLUSH_BLOCK) -> None:
        """Makes the file decode to all that was written. FLUSH_FRAME also ends the frame."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("mode must be FLUSH_BLOCK or FLUSH_FRAME")
        self._check_open()
        with self._lock:
            if self._compressor:
                self._compress(None, mode)
                if hasattr(self._file, "flush"):
                    self._file.flush()

    def close(self) -> None:
        """Ends the frame. After a failed write it leaves it unfinished, as `abort` does."""
        if self.closed:
            return
        try:
            if self._compressor and not self._has_failed:
                self.flush(self.FLUSH_FRAME)
        finally:
            if self._compressor and self._has_failed and not self._frame_is_visible:
                # Earlier frames would look whole. The caller has an error already.
                with contextlib.suppress(Exception):
                    self._send(compress(b"")[:4])
            self._compressor = None
            if self._reader:
                self._reader.close()
            super().close()
            if self._owns_file:
                self._file.close()

    def abort(self) -> None:
        """Closes the file with a frame left open, so that decoders refuse it."""
        self._has_failed = True
        self.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _compress(self, data: Buffer | None, mode: int) -> None:
        self._check_open()
        if self._compressor is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        if self._has_failed:
            raise LpfzError("an earlier write has failed, and the file cannot be completed")
        # Set beforehand, so that an interrupt at any point counts.
        self._has_failed = True
        self._send(
            self._compressor.flush(mode) if data is None else self._compressor.compress(data)
        )
        self._frame_is_visible &= mode != self.FLUSH_FRAME
        self._has_failed = False

    def _send(self, output: bytes) -> None:
        rest: bytes | memoryview = output
        while rest:
            size = self._file.write(rest)
            if size is None and not isinstance(self._file, io.RawIOBase):
                # Many simple files return nothing.
                size = len(rest)
            if not size:
                raise BlockingIOError(errno.EAGAIN, "the compressed file takes no more data")
            self._frame_is_visible = True
            rest = memoryview(rest)[size:]


@overload
def open(
    file: PathOrFile,
    /,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    **options: Unpack[FileOptions],
) -> LpfzFile: ...


@overload
def open(
    file: PathOrFile,
    /,
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[FileOptions],
) -> io.TextIOWrapper: ...


@overload
def open(
    file: PathOrFile,
    /,
    mode: str,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[FileOptions],
) -> LpfzFile | io.TextIOWrapper: ...


def open(
    file: PathOrFile,
    /,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[FileOptions],
) -> LpfzFile | io.TextIOWrapper:
    """Opens a compressed file. The modes are those of `LpfzFile`, and with "t" they give text."""
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are only for text modes")
        return LpfzFile(file, mode, **options)
    if mode not in ("rt", "wt", "xt", "at"):
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A trial, so that a wrong encoding does not empty the file.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    return io.TextIOWrapper(LpfzFile(file, mode[0], **options), encoding, errors, newline)
