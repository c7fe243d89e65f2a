import mmap
import random

import lpfz
import numpy as np
import pytest


def longest(text, position, overlap):
    """The plain answer."""
    answer = (0, -1)
    for end in range(position + 1, len(text) + 1):
        source = text.find(text[position:end], 0, end - 1 if overlap else position)
        if source < 0:
            break
        answer = (end - position, source)
    return answer


@pytest.mark.parametrize("alphabet", [b"ab", bytes(range(40))])
@pytest.mark.parametrize("overlap", [True, False])
def test_answers_are_the_plain_ones(alphabet, overlap):
    unit = bytes(random.Random(3).choices(alphabet, k=120))
    text = unit + unit[:7] * 9 + unit
    index = lpfz.LpfIndex(text, tau=4)
    expected = [longest(text, position, overlap) for position in range(len(text))]
    query = index.lpf if overlap else index.lpnf
    assert [query(at) for at in range(len(index))] == [(n, s if n else None) for n, s in expected]
    assert (index.lpf_array() if overlap else index.lpnf_array()).tolist() == expected

    phrases, start = [], 0
    while start < len(text):
        length, source = expected[start]
        phrases.append((start, max(length, 1), source))
        start += max(length, 1)
    array = index.lz77() if overlap else index.lz77_non_overlapping()
    assert array.tolist() == phrases and array.dtype.names == ("start", "len", "source")
    assert index.phrase_count(overlap=overlap) == len(phrases)
    assert array["len"].flags.aligned


def test_find_and_errors():
    index = lpfz.LpfIndex("bbabaababababaababa")
    assert (index.find("abab"), index.find(b"c"), index.leftmost(14, 3)) == (5, None, 2)
    for call in (lambda: index.lpf(19), lambda: index.lpnf(-1), lambda: index.leftmost(18, 2)):
        with pytest.raises(IndexError):
            call()
    assert len(lpfz.LpfIndex(b"").lz77()) == len(lpfz.LpfIndex(b"").lpf_array()) == 0


def test_a_text_that_changes_later_does_not_change_the_index():
    text = bytearray(range(256))
    index = lpfz.LpfIndex(text)
    text[:] = b"gone"
    assert index.find(bytes([7, 8])) == 7


@pytest.mark.parametrize("owner", [np.arange(256, dtype=np.uint8), bytearray(range(256))])
def test_a_read_only_view_of_a_writable_text_is_copied_too(owner):
    array = np.frombuffer(memoryview(owner).toreadonly(), np.uint8)
    indexes = [lpfz.LpfIndex(view) for view in (memoryview(owner).toreadonly(), array, array[:99])]
    memoryview(owner)[:] = bytes(256)
    assert [index.find(bytes([7, 8])) for index in indexes] == [7, 7, 7]


def test_a_text_that_cannot_change_is_not_copied(tmp_path):
    (tmp_path / "text").write_bytes(b"abc")
    with (tmp_path / "text").open() as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    index = lpfz.LpfIndex(mapped)
    with pytest.raises(BufferError):
        mapped.close()
    del index
    mapped.close()
