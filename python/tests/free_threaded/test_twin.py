"""Each use has the outcome that it has with `compression.zstd`, which came with Python 3.14."""

import io
import pickle
import zipfile

import lpfz
import pytest
from compression import zstd

CONTENT = b"one\ntwo\nthree"


class OnlyRead:
    def __init__(self, data):
        self.read = io.BytesIO(data).read


class OnlyWrite:
    def __init__(self):
        self.pieces = []
        self.write = self.pieces.append


READING = {
    "read(None)": lambda file: file.read(None),
    "read(0)": lambda file: (file.read(0), file.read(3), file.tell()),
    "read1": lambda file: (file.read1(2), file.read1(-1)),
    "readinto": lambda file: (file.readinto(room := bytearray(5)), room),
    "readinto1": lambda file: (file.readinto1(room := bytearray(5)), room),
    "readlines": lambda file: (file.readline(2), file.readlines(1), list(file)),
    "peek": lambda file: (file.peek()[:1], file.peek(-1)[:1], file.tell()),
    "seek": lambda file: (file.seek(5), file.seek(-2, 1), file.read(2), file.seek(-3, 2)),
    "seek outside": lambda file: (file.seek(99), file.seek(9, 2), file.seek(-99, 1), file.read()),
    "whence": lambda file: file.seek(0, 7),
    "float": lambda file: file.seek(1.5),
    "write": lambda file: file.write(b"a"),
}
WRITING = {
    "write": lambda file: (file.write(b"ab"), file.write(b""), file.tell()),
    "wide items": lambda file: (file.write(memoryview(bytes(8)).cast("i")), file.tell()),
    "writelines": lambda file: file.writelines([b"a", bytearray(b"b")]),
    "text": lambda file: file.write("a"),
    "frames": lambda file: (file.write(b"a"), file.flush(file.FLUSH_FRAME), file.write(b"b")),
    "flush mode": lambda file: file.flush(0),
    "pickle into": lambda file: pickle.dump(list(range(99)), file),
    "zip into": lambda file: zipfile.ZipFile(file, "w").close(),
    "read": lambda file: file.read(),
    "seek": lambda file: file.seek(0),
}
BOTH = {
    "abilities": lambda file: (file.readable(), file.writable(), file.seekable(), file.isatty()),
    "mode": lambda file: file.mode,
    "name": lambda file: file.name,
    "fileno": lambda file: file.fileno(),
    "flush": lambda file: file.flush(),
    "truncate": lambda file: file.truncate(),
    "detach": lambda file: file.detach(),
    "close twice": lambda file: (file.close(), file.close(), file.closed),
    **{
        f"{name} after close": lambda file, name=name: (file.close(), getattr(file, name)())
        for name in ("tell", "fileno", "readable", "writable", "seekable", "read", "__enter__")
    },
}


def outcome(use, file):
    try:
        with file:
            return use(file)
    except (AttributeError, OSError, TypeError, ValueError) as error:
        return type(error)


@pytest.mark.parametrize("source", [io.BytesIO, OnlyRead])
@pytest.mark.parametrize("name", READING | BOTH)
def test_reading(name, source):
    ours, theirs = (
        outcome((READING | BOTH)[name], module.open(source(module.compress(CONTENT))))
        for module in (lpfz, zstd)
    )
    # Asked whether a file that has only `read` can seek, the twin fails where lpfz says no.
    assert ours == theirs or (source is OnlyRead and theirs is AttributeError)


@pytest.mark.parametrize("name", WRITING | BOTH)
def test_writing(name):
    def written(module):
        sink = OnlyWrite()
        file = module.open(sink, "w")
        # With no write at all, the twin leaves no frame.
        file.write(CONTENT)
        result = outcome((WRITING | BOTH)[name], file)
        return result, module.decompress(b"".join(sink.pieces))

    assert written(lpfz) == written(zstd)
