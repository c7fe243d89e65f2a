"""A streaming compressor for repetitive data, in the shape of `compression.zstd`.

>>> decompress(compress(b"to be or not to be"))
b'to be or not to be'
"""

from . import _native
from ._errors import LimitError, LpfzError, TruncatedError
from ._file import LpfzFile, open
from ._index import Factor, LpfIndex
from ._memory import (
    ArchiveInfo,
    LpfzCompressor,
    LpfzDecompressor,
    apply_patch,
    compress,
    create_patch,
    decompress,
    inspect,
)
from ._native import LpfzDict, Reference, train_dict

__all__ = [
    "COMPRESSION_LEVEL_DEFAULT",
    "FRAME_SIZE_DEFAULT",
    "ArchiveInfo",
    "Factor",
    "LimitError",
    "LpfIndex",
    "LpfzCompressor",
    "LpfzDecompressor",
    "LpfzDict",
    "LpfzError",
    "LpfzFile",
    "Reference",
    "TruncatedError",
    "apply_patch",
    "compress",
    "create_patch",
    "decompress",
    "inspect",
    "open",
    "train_dict",
]
__version__ = _native.VERSION

COMPRESSION_LEVEL_DEFAULT = _native.DEFAULT_LEVEL
FRAME_SIZE_DEFAULT = _native.DEFAULT_FRAME_SIZE


def _register_with_fsspec() -> None:
    # fsspec has entry points for file systems, and none for compressions.
    try:
        from fsspec.compression import register_compression
    except ImportError:
        return
    register_compression("lpfz", LpfzFile, "lpfz", force=True)


_register_with_fsspec()
