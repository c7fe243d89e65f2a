"""Reading and writing seekable archives on many machines, at any path that fsspec knows."""

from ._compress import compress
from ._csv import read_csv
from ._text import read_text

__all__ = ["compress", "read_csv", "read_text"]
