"""Compressing and decompressing buffers, at once or piece by piece."""

import sys
import threading
from typing import Final, NamedTuple, Unpack

from . import _native
from ._errors import LpfzError
from ._native import Reference
from ._types import Buffer, CompressOptions, DecompressOptions, shows_keywords

# A signal can raise between a native call and the use of its result, which is then lost.
INTERRUPTED = "an earlier call has failed, and the frame cannot be completed"


class LpfzCompressor:
    """Compresses piece by piece. After a frame has ended, more data begins another."""

    CONTINUE: Final = 0
    FLUSH_BLOCK: Final = 1
    FLUSH_FRAME: Final = 2

    @shows_keywords
    def __init__(self, level: int | None = None, **options: Unpack[CompressOptions]) -> None:
        self._encoder = _native.Encoder({"level": level, **options})
        self._lock = threading.Lock()
        self._last_mode: int | None = None
        self._is_whole = True

    @property
    def last_mode(self) -> int:
        """The mode of the last call; at first FLUSH_FRAME."""
        return self.FLUSH_FRAME if self._last_mode is None else self._last_mode

    def compress(self, data: Buffer, mode: int = CONTINUE) -> bytes:
        """Takes `data`, and returns the output that is ready. Any other mode also flushes."""
        with self._lock:
            return self._write(data, mode)

    def flush(self, mode: int = FLUSH_FRAME) -> bytes:
        """Ends the frame, or with FLUSH_BLOCK makes the output decode to all data so far."""
        if mode not in (self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("mode must be FLUSH_BLOCK or FLUSH_FRAME")
        with self._lock:
            return b"" if self._last_mode == self.FLUSH_FRAME else self._write(b"", mode)

    def set_pledged_input_size(self, size: int | None) -> None:
        """Declares the size of the next frame's content. Any other size is then an error."""
        with self._lock:
            self._encoder.pledge(size)

    def _write(self, data: Buffer, mode: int) -> bytes:
        if not self._is_whole:
            raise LpfzError(INTERRUPTED)
        # A wrong argument has changed nothing, and must not count as a failure.
        _native.check_buffer(data)
        if mode not in (self.CONTINUE, self.FLUSH_BLOCK, self.FLUSH_FRAME):
            raise ValueError("mode must be CONTINUE, FLUSH_BLOCK or FLUSH_FRAME")
        self._is_whole, self._last_mode = False, self.CONTINUE
        output = self._encoder.write(data, mode)
        self._is_whole, self._last_mode = True, mode
        return output


class LpfzDecompressor:
    """Decompresses one frame, or one seekable archive, piece by piece."""

    @shows_keywords
    def __init__(self, **options: Unpack[DecompressOptions]) -> None:
        self._decoder = _native.Decoder(options, single_frame=True)
        self._lock = threading.Lock()
        self._ready: int | None = None
        self._is_whole = True

    @property
    def eof(self) -> bool:
        """Whether the frame has ended. Until then the data may be cut short."""
        return self._ready == 0

    @property
    def needs_input(self) -> bool:
        """False if `decompress(b"")` would give more content, and at the end."""
        return self._ready is None

    @property
    def unused_data(self) -> bytes:
        """What has followed the frame."""
        with self._lock:
            return self._decoder.unused() if self.eof else b""

    def decompress(self, data: Buffer, max_length: int = -1) -> bytes:
        """Takes `data`, and returns the content that is ready, at most `max_length` bytes."""
        with self._lock:
            if self.eof:
                raise EOFError("already at the end of the frame")
            self._decoder.feed(data)
            try:
                return self._gather(sys.maxsize if max_length < 0 else max_length)
            finally:
                self._decoder.release()

    def _gather(self, room: int) -> bytes:
        if not self._is_whole:
            # Damage is reported as itself.
            self._decoder.fill()
            raise LpfzError(INTERRUPTED)
        self._is_whole, pieces = False, []
        while (ready := self._decoder.fill()) and room > 0:
            pieces.append(self._decoder.take(room))
            room -= len(pieces[-1])
        content = b"".join(pieces)
        self._is_whole, self._ready = True, ready
        return content


@shows_keywords
def compress(data: Buffer, level: int | None = None, **options: Unpack[CompressOptions]) -> bytes:
    """Compresses `data` at a level from 1, the fastest, to 9, the smallest; by default 6."""
    return _native.Encoder({"level": level, **options}).write(data, LpfzCompressor.FLUSH_FRAME)


@shows_keywords
def decompress(data: Buffer, **options: Unpack[DecompressOptions]) -> bytes:
    """Decompresses all frames. For data that you do not trust, set `output_limit`."""
    return _native.decompress(data, options)


@shows_keywords
def create_patch(
    old: Reference | Buffer,
    new: Buffer,
    level: int | None = None,
    **options: Unpack[CompressOptions],
) -> bytes:
    """Compresses `new` against `old`."""
    options["reference"] = old
    return compress(new, level, **options)


@shows_keywords
def apply_patch(
    old: Reference | Buffer, patch: Buffer, **options: Unpack[DecompressOptions]
) -> bytes:
    """Restores what `create_patch` was given as `new`."""
    options["reference"] = old
    return decompress(patch, **options)


class ArchiveInfo(NamedTuple):
    """What `inspect` finds."""

    decompressed_size: int
    frames: int
    window: int
    dictionary_id: int | None
    seekable: bool


def inspect(data: Buffer) -> ArchiveInfo:
    """Reads the headers of a whole archive, and verifies no checksum."""
    return ArchiveInfo(*_native.inspect(data))
