"""The codec "lpfz" of numcodecs, and so of Zarr's format 2."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from . import COMPRESSION_LEVEL_DEFAULT, LpfzCompressor, compress, decompress


class Lpfz(Codec):  # type: ignore[misc]
    """Compresses each chunk into one frame."""

    codec_id = "lpfz"

    def __init__(self, level: int = COMPRESSION_LEVEL_DEFAULT) -> None:
        # Refuses a wrong level now, and not at the first chunk.
        LpfzCompressor(level)
        self.level = level

    def encode(self, buf: Any) -> bytes:
        return compress(ensure_contiguous_ndarray(buf), self.level)

    def decode(self, buf: Any, out: Any = None) -> Any:
        limit = None if out is None else ensure_contiguous_ndarray(out).nbytes
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf), output_limit=limit), out)
