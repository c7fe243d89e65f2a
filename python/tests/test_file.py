import gc
import io
import os
import random
import tarfile
import weakref
from concurrent.futures import ThreadPoolExecutor

import lpfz
import pytest


class Counted(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data


def test_modes(tmp_path, text):
    path = tmp_path / "a.lpfz"
    with lpfz.open(path, "x", level=1) as file:
        assert file.write(text) == file.tell() == len(text)
        assert (file.mode, file.name, file.seekable()) == ("wb", str(path), False)
        with pytest.raises(io.UnsupportedOperation):
            file.read()
    with pytest.raises(FileExistsError):
        lpfz.open(path, "x")
    with lpfz.open(str(path), "at", encoding="latin-1", newline="\r\n") as file:
        file.write("é\n")
    with lpfz.open(path) as file:
        assert file.peek(1)[:1] == text[:1]
        assert list(file) == (text + b"\xe9\r\n").splitlines(keepends=True)
        with pytest.raises(io.UnsupportedOperation):
            file.write(b"")
    with pytest.raises(ValueError, match="closed"):
        file.read()
    with lpfz.open(path, "rt", encoding="utf-8", errors="replace") as file:
        assert file.read() == text.decode() + "\ufffd\n"


def test_wrong_arguments_leave_the_file_alone(tmp_path):
    path = tmp_path / "kept"
    path.write_bytes(b"kept")
    for mode, options in (
        ("w", {"level": 99}),
        ("w", {"levl": 1}),
        ("wb", {"encoding": "utf-8"}),
        ("wt", {"encoding": "none"}),
        ("wtb", {}),
        ("w+", {}),
    ):
        with pytest.raises((ValueError, TypeError, LookupError)):
            lpfz.open(path, mode, **options)
    assert path.read_bytes() == b"kept"


def test_no_write_makes_a_valid_frame_and_leaves_the_sink_open():
    sink = io.BytesIO()
    lpfz.open(sink, "w").close()
    assert lpfz.inspect(sink.getvalue())[:2] == (0, 1)


def test_a_cut_is_never_a_clean_end(text):
    packed = lpfz.compress(text[:2500], 1, frame_size=1024)
    for cut in range(len(packed)):
        with lpfz.open(io.BytesIO(packed[:cut])) as file:
            for _ in range(2):
                with pytest.raises(EOFError):
                    file.read()


def test_a_flush_reaches_a_reader_through_a_pipe():
    ends = os.pipe()
    with (
        open(ends[0], "rb") as source,
        open(ends[1], "wb") as sink,
        lpfz.open(sink, "w") as writer,
        lpfz.open(source) as reader,
    ):
        for line in (b"one\n", b"two\n"):
            writer.write(line)
            writer.flush()
            assert reader.readline() == line
        assert not reader.seekable()


def test_a_source_that_would_block_loses_nothing(text):
    class Halting(io.BytesIO):
        halts = False

        def read(self, size):
            self.halts = not self.halts
            return None if self.halts else super().read(999)

    content = b""
    with lpfz.open(Halting(lpfz.compress(text, 1, frame_size=9000))) as file:
        while (piece := file.read()) != b"":
            content += piece or b""
    assert content == text


def test_short_writes_and_a_failed_one(text):
    class Slow(io.BytesIO):
        fails = False

        def write(self, data):
            if self.fails:
                raise OSError("disk full")
            return super().write(data[:100])

    sink = Slow()
    with lpfz.open(sink, "w", level=1) as file:
        file.write(text)
    assert lpfz.decompress(sink.getvalue()) == text

    with lpfz.open(sink, "a", level=1) as file:
        file.write(text)
        sink.fails = True
        with pytest.raises(OSError, match="disk full"):
            file.flush()
        sink.fails = False
        with pytest.raises(lpfz.LpfzError, match="earlier write"):
            file.write(b"more")
    with pytest.raises(lpfz.TruncatedError):
        lpfz.decompress(sink.getvalue())


@pytest.mark.parametrize("mode", [None, lpfz.LpfzFile.FLUSH_BLOCK, lpfz.LpfzFile.FLUSH_FRAME])
def test_abort(mode):
    sink = io.BytesIO()
    sink.write(lpfz.compress(b"earlier"))
    file = lpfz.open(sink, "a")
    file.write(b"later")
    if mode:
        file.flush(mode)
    file.abort()
    with pytest.raises(lpfz.TruncatedError):
        lpfz.decompress(sink.getvalue())


@pytest.mark.parametrize("options", [{}, {"frame_size": 5000}])
@pytest.mark.parametrize("threads", [1, 2])
def test_seeks_agree_with_a_plain_file(text, options, threads):
    source = io.BytesIO(b"prefix" + lpfz.compress(text, 1, **options))
    source.seek(6)
    rng, plain = random.Random(2), io.BytesIO(text)
    with lpfz.open(source, threads=threads) as file:
        for _ in range(60):
            size, whence = rng.randrange(9000), rng.randrange(3)
            assert file.read(size) == plain.read(size)
            offset = rng.randrange(len(text)) - (0, plain.tell(), len(text))[whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence) == file.tell()
        assert file.seek(1 << 40) == len(text) and file.read() == b""
        with pytest.raises(ValueError, match="negative"):
            file.seek(-1)


def test_a_seek_reads_only_the_table_and_one_frame(text):
    source = Counted(lpfz.compress(text, 1, frame_size=5000))
    with lpfz.open(source) as file:
        file.seek(150_000)
        assert file.read(10) == text[150_000:150_010]
    assert source.taken < 4000


def test_the_files_own_exception_comes_through(text):
    source = Counted(lpfz.compress(text, 1, frame_size=5000))
    with lpfz.open(source) as file:
        file.seek(150_000)
        source.read = lambda size: {}["gone"]
        with pytest.raises(KeyError, match="gone"):
            file.read(1)


@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
@pytest.mark.parametrize("options", [{}, {"frame_size": 1024}])
def test_a_closed_file_holds_neither_its_file_nor_a_reference(mode, options):
    old = bytearray(b"the old content")
    inner = io.BytesIO(lpfz.compress(b"new", reference=old, **options))
    held = weakref.ref(inner)
    with lpfz.open(inner, mode, reference=old) as file:
        if file.readable():
            file.seek(1)
            assert len(file.read()) == 2
    del inner
    assert held() is None
    old.clear()
    for call in (
        file.flush,
        file.tell,
        file.fileno,
        file.read,
        lambda: file.write("" if "t" in mode else b""),
    ):
        with pytest.raises(ValueError, match="closed"):
            call()


def test_a_file_and_its_sink_may_refer_to_each_other():
    class Sink:
        write = staticmethod(len)

    sink = Sink()
    sink.file, held = lpfz.open(sink, "w"), weakref.ref(sink)
    del sink
    gc.collect()
    assert held() is None


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-be", "utf-8"])
@pytest.mark.parametrize("first", ["wt", "at"])
@pytest.mark.parametrize("lines", [["één\n", "twee\n"], [None, "twee\n"]])
def test_text_has_the_byte_order_mark_of_a_plain_file(tmp_path, encoding, first, lines):
    for opener, name in ((lpfz.open, "packed"), (open, "plain")):
        for mode, line in zip((first, "at"), lines, strict=True):
            with opener(tmp_path / name, mode, encoding=encoding) as file:
                file.writelines([line] if line else [])
    assert lpfz.decompress((tmp_path / "packed").read_bytes()) == (tmp_path / "plain").read_bytes()
    with lpfz.open(tmp_path / "packed", "rt", encoding=encoding) as file:
        assert list(file) == [line for line in lines if line]


@pytest.mark.parametrize("options", [{}, {"frame_size": 1024}])
def test_a_seek_back_stops_at_the_start(options):
    with lpfz.open(io.BytesIO(lpfz.compress(b"short", **options))) as file:
        for whence in (io.SEEK_END, io.SEEK_CUR):
            assert file.seek(-1024, whence) == 0 and file.read() == b"short"


def test_a_member_of_a_streamed_tar(text):
    stream, member, packed = io.BytesIO(), tarfile.TarInfo("a"), lpfz.compress(text, 1)
    member.size = len(packed)
    with tarfile.open(fileobj=stream, mode="w") as tar:
        tar.addfile(member, io.BytesIO(packed))
    stream.seek(0)
    with tarfile.open(fileobj=stream, mode="r|") as tar:
        assert lpfz.open(tar.extractfile(tar.next())).read() == text


def test_large_writes_from_two_threads_do_not_mix():
    sink, size = io.BytesIO(), 3 << 20
    with lpfz.open(sink, "w", level=1) as file, ThreadPoolExecutor(2) as pool:
        assert list(pool.map(file.write, [bytes([n]) * size for n in range(4)])) == [size] * 4
    content = lpfz.decompress(sink.getvalue())
    writes = [content[start : start + size] for start in range(0, len(content), size)]
    assert sorted(writes) == [bytes([n]) * size for n in range(4)]
