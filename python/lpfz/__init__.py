"""A streaming compressor for repetitive data, in the shape of `compression.zstd`.

>>> decompress(compress(b"to be or not to be"))
b'to be or not to be'
"""

from . import _hooks, _native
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
from ._names import NamedRange, read_names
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
    "NamedRange",
    "Reference",
    "TruncatedError",
    "apply_patch",
    "compress",
    "create_patch",
    "decompress",
    "inspect",
    "open",
    "read_names",
    "train_dict",
]
__version__ = _native.VERSION

COMPRESSION_LEVEL_DEFAULT = _native.DEFAULT_LEVEL
FRAME_SIZE_DEFAULT = _native.DEFAULT_FRAME_SIZE

_hooks.install()
