"""tarfile and shutil."""

import io
import os
import shutil
import tarfile

import lpfz
import pytest


@pytest.fixture
def tree(tmp_path, text):
    (tmp_path / "tree/folder").mkdir(parents=True)
    (tmp_path / "tree/folder/log").write_bytes(text)
    (tmp_path / "tree/empty").touch()
    return tmp_path / "tree"


@pytest.mark.parametrize("options", [{}, {"frame_size": "8KiB"}])
def test_tarfile(tmp_path, tree, text, options):
    path = tmp_path / "a.tar.lpfz"
    with tarfile.open(path, "x:lpfz", level=1, format=tarfile.GNU_FORMAT, **options) as tar:
        tar.add(tree, "tree")
    assert lpfz.decompress(path.read_bytes())[257:265] == tarfile.GNU_MAGIC
    assert lpfz.inspect(path.read_bytes()).seekable == bool(options)
    for mode in ("r:lpfz", "r"):
        with tarfile.open(path, mode) as tar:
            assert tar.extractfile("tree/folder/log").read() == text
        assert tar.fileobj.closed
    with lpfz.open(path) as file, tarfile.open(fileobj=file, mode="r|") as tar:
        assert len(tar.getnames()) == 4


@pytest.mark.parametrize("kind", ["", "gz", "xz"])
def test_other_tars_open_as_before(tree, kind):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=f"w:{kind}") as tar:
        tar.add(tree / "empty", "empty")
    file.seek(0)
    with tarfile.open(fileobj=file) as tar:
        assert tar.getnames() == ["empty"]
    file.seek(0)
    with pytest.raises(tarfile.ReadError, match="not lpfz"):
        tarfile.TarFile.open(fileobj=file, mode="r:lpfz")


def test_shutil_makes_the_tar_that_it_would_itself(tmp_path, tree, text):
    ours, theirs = (
        shutil.make_archive(str(tmp_path / "new/a"), kind, tree, owner="daemon", group="unknown")
        for kind in ("lpfztar", "tar")
    )
    assert ours == theirs + ".lpfz"
    with lpfz.open(ours) as content, open(theirs, "rb") as plain:
        assert content.read() == plain.read()
    shutil.unpack_archive(ours, tmp_path / "out", filter="data")
    assert (tmp_path / "out/folder/log").read_bytes() == text

    os.truncate(ours, os.path.getsize(ours) // 2)
    with pytest.raises((shutil.ReadError, lpfz.TruncatedError)):
        shutil.unpack_archive(ours, tmp_path / "cut", filter="data")
    assert not os.path.exists(shutil.make_archive(str(tmp_path / "b"), "lpfztar", dry_run=True))


def test_a_failed_archive_does_not_look_whole(tmp_path, tree):
    with pytest.raises(FileNotFoundError):
        shutil.make_archive(str(tmp_path / "a"), "lpfztar", tree, "missing")
    with pytest.raises(lpfz.TruncatedError):
        lpfz.decompress((tmp_path / "a.tar.lpfz").read_bytes())
