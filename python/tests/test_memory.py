import array
import ctypes
import inspect
import io
import mmap
import pickle
import pydoc
import random
import re
import sys
import tracemalloc

import lpfz
import numpy as np
import pytest
from lpfz import LpfzCompressor, LpfzDecompressor

BOTH = {"threads", "dictionary", "reference"}
COMPRESSING = BOTH | {
    "format",
    "window",
    "frame_size",
    "memory_limit",
    "transforms",
    "unpack",
    "format_version",
}
DECODING = BOTH | {"output_limit", "window_limit"}


@pytest.mark.parametrize("level", [None, 1, 2, 4, 9])
def test_round_trip(text, level):
    for size in (0, 1, 2, 300, len(text)):
        restored = lpfz.decompress(lpfz.compress(text[:size], level=level))
        assert type(restored) is bytes
        assert restored == text[:size] and hash(restored) == hash(text[:size])


def test_results_are_ordinary_bytes():
    restored = lpfz.decompress(lpfz.compress(b"12"))
    assert int(restored) == 12 and ctypes.c_char_p(restored).value == b"12"
    assert sys.getsizeof(restored) == sys.getsizeof(b"12")


def test_options_reach_the_library(text):
    assert len(lpfz.compress(text, 9)) < len(lpfz.compress(text, 1)) < len(text) / 2
    assert lpfz.compress(text, 2, threads=2) == lpfz.compress(text, 2)
    assert lpfz.compress(text, 1, format_version=1) != lpfz.compress(text, 1)
    info = lpfz.inspect(lpfz.compress(text, 1, frame_size=50_000, window=2048))
    assert info == (len(text), -(-len(text) // 50_000), 2048, None, True)


def test_wrong_arguments():
    for options in ({"level": 0}, {"level": 10}, {"level": -1}, {"window": 1}, {"threads": -1}):
        with pytest.raises(ValueError, match=next(iter(options))):
            lpfz.compress(b"", **options)
    for call in (
        lambda: lpfz.compress("text"),
        lambda: lpfz.compress(b"", output_limit=1),
        lambda: lpfz.compress(b"", dictionary=b"bytes"),
        lambda: lpfz.decompress(b"", level=1),
    ):
        with pytest.raises(TypeError):
            call()


def test_any_buffer():
    numbers = np.arange(600, dtype=np.int32).reshape(20, 30)
    mapped = mmap.mmap(-1, 100)
    for data in (
        bytearray(b"abc"),
        memoryview(b"abcdef")[1:5:2],
        array.array("d", [1.5, 2.5]),
        (ctypes.c_int * 3)(1, 2, 3),
        np.float64(3),
        numbers,
        numbers.T,
        numbers[:0],
        mapped,
    ):
        packed = lpfz.compress(data, 1)
        assert lpfz.decompress(np.frombuffer(packed, np.uint8)) == memoryview(data).tobytes()
    # It fails if a view is still held.
    mapped.close()


def test_input_is_not_copied():
    data = np.zeros(2 << 20)
    tracemalloc.start()
    lpfz.compress(data, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 100


def test_bad_data(text):
    packed = lpfz.compress(text[:300])
    for cut in range(len(packed)):
        with pytest.raises(lpfz.TruncatedError):
            lpfz.decompress(packed[:cut])
    with pytest.raises(lpfz.LpfzError, match="follows the last frame"):
        lpfz.decompress(packed + b"junk")
    with pytest.raises(lpfz.LpfzError, match="not lpfz"):
        lpfz.decompress(text)
    with pytest.raises(lpfz.LpfzError, match="damaged"):
        lpfz.decompress(packed[:40] + bytes([packed[40] ^ 1]) + packed[41:])


def test_limits_hold_over_all_frames(text):
    packed = lpfz.compress(text, 1) + lpfz.compress(b"") + lpfz.compress(b"!")
    assert lpfz.decompress(packed, output_limit=len(text) + 1) == text + b"!"
    with pytest.raises(lpfz.LimitError, match=f"{len(text) + 1} bytes.*{len(text)}"):
        lpfz.decompress(packed, output_limit=len(text))
    with pytest.raises(lpfz.LimitError, match="window"):
        lpfz.decompress(packed, window_limit=1024)
    with pytest.raises(lpfz.LimitError):
        LpfzDecompressor(output_limit=9).decompress(packed)


def test_a_huge_ratio_is_believed_only_block_by_block():
    packed = lpfz.compress(bytes(8 << 20), 1)
    assert lpfz.decompress(packed * 33) == bytes(33 * 8 << 20)
    damaged = packed[:-1] + bytes([packed[-1] ^ 1])
    with pytest.raises(lpfz.LpfzError):
        lpfz.decompress(damaged * 100_000)


def test_compressor_modes(text):
    compressor, decompressor = LpfzCompressor(2), LpfzDecompressor()
    packed = compressor.compress(text[:999]) + compressor.flush(compressor.FLUSH_BLOCK)
    assert compressor.last_mode == compressor.FLUSH_BLOCK
    assert decompressor.decompress(packed) == text[:999]
    assert decompressor.needs_input and not decompressor.eof
    packed = compressor.compress(text[999:]) + compressor.flush()
    assert compressor.flush() == b""
    assert decompressor.decompress(packed + b"more") == text[999:]
    assert decompressor.eof and decompressor.unused_data == b"more"
    with pytest.raises(EOFError):
        decompressor.decompress(b"")
    assert compressor.compress(text, compressor.FLUSH_FRAME) == lpfz.compress(text, 2)
    assert lpfz.decompress(LpfzCompressor().flush()) == b""


def test_a_pledged_size(text):
    compressor = LpfzCompressor(2)
    compressor.set_pledged_input_size(len(text))
    assert compressor.compress(text) + compressor.flush() == lpfz.compress(text, 2)
    compressor.set_pledged_input_size(5)
    with pytest.raises(lpfz.LpfzError, match="declared"):
        compressor.compress(b"four", compressor.FLUSH_FRAME)
    with pytest.raises(lpfz.LpfzError, match="earlier call"):
        compressor.flush()


@pytest.mark.parametrize("seed", range(4))
def test_decompressor_with_any_pieces_from_a_reused_buffer(text, seed):
    rng, packed = random.Random(seed), lpfz.compress(text, 1, frame_size=9000)
    decompressor, content, buffer = LpfzDecompressor(), b"", bytearray()
    while not decompressor.eof:
        size = rng.randrange(9000) if decompressor.needs_input or rng.random() < 0.2 else 0
        buffer[:], packed = packed[:size], packed[size:]
        most = rng.choice([-1, 0, 1, 5000])
        piece = decompressor.decompress(buffer, most)
        assert most < 0 or len(piece) <= most
        content += piece
    assert content == text and not packed


def test_dictionaries():
    records = [b'{"user":%d,"action":"login","status":"accepted"}' % n for n in range(300)]
    trained, raw = lpfz.train_dict(iter(records), 2000), lpfz.LpfzDict(records[0], is_raw=True)
    assert len(trained) <= 2000
    assert lpfz.LpfzDict(trained.dict_content).dict_id == trained.dict_id
    for dictionary, other in ((trained, raw), (raw, trained)):
        packed = lpfz.compress(records[77], dictionary=dictionary)
        assert len(packed) < len(records[77])
        assert lpfz.inspect(packed).dictionary_id == dictionary.dict_id
        copy = pickle.loads(pickle.dumps(dictionary))
        assert lpfz.decompress(packed, dictionary=copy) == records[77]
        with pytest.raises(lpfz.LpfzError, match="wrong dictionary"):
            lpfz.decompress(packed, dictionary=other)
    with pytest.raises(lpfz.LpfzError, match="not an lpfz dictionary"):
        lpfz.LpfzDict(records[0])
    with pytest.raises(lpfz.LpfzError, match="too few"):
        lpfz.train_dict(records[:2])


def test_patches(text):
    new = text[:5000] + b"edit" + text[5000:]
    for old in (text, lpfz.Reference(bytearray(text))):
        patch = lpfz.create_patch(old, new, 2)
        assert len(patch) < 150 and lpfz.apply_patch(old, patch) == new
    with pytest.raises(lpfz.LpfzError, match="wrong reference"):
        lpfz.apply_patch(new, patch)
    with pytest.raises(lpfz.LpfzError, match="missing reference"):
        lpfz.decompress(patch)


def test_dates_and_times_wherever_a_buffer_is_taken():
    times = np.arange(600).astype("datetime64[s]").reshape(20, 30)
    for data in (times, times.T, times - times[0], np.zeros(9, [("at", "M8[D]"), ("n", "i4")])):
        plain, compressor, sink = data.tobytes(), LpfzCompressor(1), io.BytesIO()
        with lpfz.open(sink, "w") as file:
            assert file.write(data) == len(plain)
        streamed = compressor.compress(data) + compressor.flush()
        for packed in (lpfz.compress(data), streamed, sink.getvalue()):
            assert lpfz.decompress(packed) == plain
        assert lpfz.apply_patch(plain, lpfz.create_patch(data, b"new")) == b"new"
        assert len(lpfz.LpfIndex(data)) == len(lpfz.LpfzDict(data, is_raw=True)) == len(plain)


@pytest.mark.parametrize("mode", [LpfzCompressor.FLUSH_BLOCK, LpfzCompressor.FLUSH_FRAME])
def test_a_large_lent_buffer_gives_the_same_bytes(text, mode):
    data = text[:30_000] * 330
    assert LpfzCompressor().compress(bytearray(data), mode) == LpfzCompressor().compress(data, mode)


def test_sizes_may_be_text(text):
    sizes = {"frame_size": 50_000, "window": 2048, "memory_limit": 1 << 30}
    packed = lpfz.compress(text, 1, frame_size="50kB", window="2 KiB", memory_limit="1GiB")
    assert packed == lpfz.compress(text, 1, **sizes)
    assert lpfz.decompress(packed, output_limit="1MB", window_limit="2KiB") == text
    with pytest.raises(lpfz.LimitError):
        lpfz.open(io.BytesIO(packed), output_limit="1kB").read()
    assert len(lpfz.train_dict(text.splitlines()[:300], "1KiB")) <= 1024
    for size in ("large", "-1", "1B"):
        with pytest.raises(ValueError, match="frame_size"):
            LpfzCompressor(frame_size=size)


@pytest.mark.parametrize(
    ("call", "keywords"),
    [
        *((call, COMPRESSING) for call in (lpfz.compress, lpfz.create_patch, LpfzCompressor)),
        *((call, DECODING) for call in (lpfz.decompress, lpfz.apply_patch, LpfzDecompressor)),
        *((call, COMPRESSING | DECODING) for call in (lpfz.open, lpfz.LpfzFile)),
    ],
)
def test_help_shows_each_keyword(call, keywords):
    assert keywords <= set(inspect.signature(call).parameters)
    page = pydoc.plain(pydoc.render_doc(call))
    for name in keywords:
        assert re.search(rf"^[ |]+{name}: [\w]", page, re.MULTILINE), name
