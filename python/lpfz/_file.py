"""Compressed files."""

import builtins
import contextlib
import io
import os
import threading
from typing import IO, Any, Final, Literal, Unpack, overload

from . import _native
from ._errors import LpfzError
from ._memory import LpfzCompressor
from ._reader import CHUNK, Reader
from ._types import Buffer, FileOptions, shows_keywords

PathOrFile = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase


class LpfzFile(io.BufferedIOBase):
    """The content of a compressed file, as a binary file.

    `file` is a path, or a binary file that stays open after this one is closed. `mode` is "r",
    "w", "x" or "a", with or without "b". `seek` is quick in archives written with `frame_size`.
    """

    FLUSH_BLOCK: Final = LpfzCompressor.FLUSH_BLOCK
    FLUSH_FRAME: Final = LpfzCompressor.FLUSH_FRAME

    _reader: io.BufferedReader | None = None
    _writer: _native.Writer | None = None
    _file: Any = None
    _owns_file = False
    name: Any

    @shows_keywords
    def __init__(
        self, file: PathOrFile, /, mode: str = "r", **options: Unpack[FileOptions]
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        # Before the file is opened, so that a wrong option does not empty it.
        writer = None if mode[0] == "r" else _native.Writer(options, threading.RLock())

        self._file = file
        if isinstance(file, str | bytes | os.PathLike):
            # A buffered file's `write` runs signal handlers when it has written only a part.
            buffering = 0 if writer else -1
            self._file = builtins.open(file, mode[0] + "b", buffering)  # noqa: SIM115
            self._owns_file = True
        elif not hasattr(file, "write" if writer else "read"):
            raise TypeError("file must be a path or a binary file")
        if hasattr(self._file, "name"):
            self.name = self._file.name
        if writer:
            writer.open(self._file)
            self._writer = writer
        else:
            self._reader = io.BufferedReader(Reader(self._file, options), CHUNK // 4)

    @property
    def mode(self) -> str:
        return "rb" if self._reader else "wb"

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
        return self._reading().tell() if self.readable() else self._writing().tell()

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
        """Moves in the content, no further than its ends. With no table it decodes its way."""
        return self._reading().seek(offset, whence)

    def write(self, data: Buffer, /) -> int:
        return self._writing().write(data)

    def flush(self, mode: int = FLUSH_BLOCK) -> None:
        """Makes the file decode to all that was written. FLUSH_FRAME also ends the frame."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("mode must be FLUSH_BLOCK or FLUSH_FRAME")
        self._check_open()
        if self._writer:
            self._writer.flush(mode)

    def close(self) -> None:
        """Ends the frame. After a failed write it leaves it unfinished, as `abort` does."""
        if self.closed:
            return
        try:
            if self._writer:
                self._writer.close(abort=False)
            elif self._reader:
                self._reader.close()
        finally:
            # fsspec's `fs.open` uploads a file only when nothing holds it any more.
            file, self._file, self._writer = self._file, None, None
            super().close()
            if self._owns_file and file:
                file.close()

    def abort(self) -> None:
        """Closes the file with a frame left open, so that decoders refuse it."""
        if self._writer:
            self._writer.close(abort=True)
        self.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> _native.Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def _follows_content(self) -> bool:
        """Whether the file that is appended to has content, and not just empty frames."""
        try:
            if not self._file.tell():
                return False
        except (AttributeError, OSError):
            return False
        with contextlib.suppress(LpfzError, OSError):
            if self._owns_file:
                with LpfzFile(self.name) as earlier:
                    return bool(earlier.read(1))
        return True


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


@shows_keywords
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
    trial = io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = LpfzFile(file, mode[0], **options)
    if mode == "rt":
        return io.TextIOWrapper(binary, encoding, errors, newline)
    overrides = vars(binary)
    # The wrapper drops the lines that it passes on if a signal raises before they are taken. With
    # no Python code on the way, none can.
    overrides["write"] = binary._writing().write
    # It gets a byte order mark right only if it can ask a seekable file where that is.
    if "".encode(trial.encoding):
        position = int(mode == "at" and binary._follows_content())
        overrides.update(seekable=lambda: True, tell=lambda: position)
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    overrides.pop("seekable", None)
    overrides.pop("tell", None)
    return text
