import io
import sys
from concurrent.futures import ThreadPoolExecutor

import lpfz


def test_the_import_leaves_the_gil_off():
    assert not sys._is_gil_enabled()


def test_threads_share_files_a_compressor_and_an_index(text):
    lines, sink = text.splitlines(keepends=True), io.BytesIO()
    compressor, index = lpfz.LpfzCompressor(1), lpfz.LpfIndex(text[:9999])
    with ThreadPoolExecutor(4) as pool:
        with lpfz.open(sink, "w", level=1, frame_size=4096) as file:
            assert sum(pool.map(file.write, lines)) == len(text)
        assert sorted(lpfz.decompress(sink.getvalue()).splitlines(keepends=True)) == sorted(lines)
        pieces = [text[start : start + 99] for start in range(0, len(text), 99)]
        with lpfz.open(io.BytesIO(lpfz.compress(text, 1, frame_size=4096))) as file:
            assert sorted(pool.map(file.read, [99] * len(pieces))) == sorted(pieces)
        some = lines[:200]
        frames = pool.map(lambda line: compressor.compress(line, compressor.FLUSH_FRAME), some)
        assert list(pool.map(lpfz.decompress, frames)) == some
        assert list(pool.map(index.find, some)) == [text.find(line) for line in some]
