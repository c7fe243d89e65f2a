"""The exact index for leftmost occurrences, longest previous factors and LZ77."""

import mmap
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._types import Buffer

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Factor(NamedTuple):
    """The longest string at a position that also starts earlier. A new symbol has (0, None)."""

    len: int
    source: int | None


class LpfIndex:
    """An index of a text. Positions count bytes from 0, and every source is the leftmost one.

    A `str` stands for its UTF-8. `tau` and `threads` change the speed and size, never an answer.
    Arrays are NumPy's, read-only, with named fields of int64, and -1 for no source.
    """

    def __init__(self, text: Buffer | str, *, tau: int | None = None, threads: int = 1) -> None:
        text = _encoded(text)
        self._index = _native.Index(text, _may_change(text), tau, threads)

    def __len__(self) -> int:
        return len(self._index)

    def find(self, pattern: Buffer | str) -> int | None:
        """Where `pattern` first occurs, or None."""
        return self._index.find(_encoded(pattern))

    def leftmost(self, position: int, length: int) -> int:
        """Where the `length` bytes at `position` first occur."""
        return self._index.leftmost(_not_negative(position), _not_negative(length))

    def lpf(self, position: int) -> Factor:
        """The longest string at `position` that also starts earlier."""
        return Factor(*self._index.factor(_not_negative(position), overlap=True))

    def lpnf(self, position: int) -> Factor:
        """The longest string at `position` that also occurs wholly before it."""
        return Factor(*self._index.factor(_not_negative(position), overlap=False))

    def lpf_array(self) -> "NDArray[np.void]":
        """`lpf` at every position, in the fields "len" and "source"."""
        return _array(lambda: self._index.factors(overlap=True), "len", "source")

    def lpnf_array(self) -> "NDArray[np.void]":
        """`lpnf` at every position, in the fields "len" and "source"."""
        return _array(lambda: self._index.factors(overlap=False), "len", "source")

    def lz77(self) -> "NDArray[np.void]":
        """The phrases, in the fields "start", "len" and "source". A new symbol has length 1."""
        return _array(lambda: self._index.phrases(overlap=True), "start", "len", "source")

    def lz77_non_overlapping(self) -> "NDArray[np.void]":
        """Like `lz77`, with each source ending before its phrase starts."""
        return _array(lambda: self._index.phrases(overlap=False), "start", "len", "source")

    def phrase_count(self, *, overlap: bool = True) -> int:
        """The number of phrases, without the memory for them."""
        return self._index.phrase_count(overlap)


def _encoded(text: Buffer | str) -> Buffer:
    return text.encode() if isinstance(text, str) else text


def _may_change(text: object) -> bool:
    """A view is read-only for its holder alone, so the object that owns the bytes decides."""
    while True:
        base = text.obj if isinstance(text, memoryview) else getattr(text, "base", None)
        if base is None:
            break
        text = base
    return not (isinstance(text, bytes | mmap.mmap) and memoryview(text).readonly)


def _not_negative(number: int) -> int:
    if number < 0:
        raise IndexError(f"{number} is negative")
    return number


def _array(rows: Callable[[], bytes], *fields: str) -> "NDArray[np.void]":
    # NumPy is optional, and its absence should show before the long work.
    import numpy as np

    return np.frombuffer(rows(), np.dtype([(field, np.int64) for field in fields]))
