"""Reading and writing seekable archives on many machines, at any path that fsspec knows."""

from ._compress import compress
from ._read import read_csv, read_text

__all__ = ["compress", "read_csv", "read_text"]
