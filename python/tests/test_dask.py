"""Partitions and archives, on Dask's scheduler in this process."""

import random
import shutil

import dask
import fsspec
import lpfz
import lpfz.dask
import pytest
from fsspec.implementations.local import LocalFileSystem


@pytest.fixture(autouse=True)
def in_this_process():
    with dask.config.set(scheduler="synchronous"):
        yield


def archive(path, content, frame_size=1024):
    path.write_bytes(lpfz.compress(content, 1, frame_size=frame_size))
    return path


@pytest.mark.parametrize("seed", range(12))
def test_each_line_appears_once(tmp_path, seed):
    rng = random.Random(seed)
    # Breaks fall on, before and after the ends of frames, and some lines span several.
    sizes = rng.choices([0, 1, 511, 1022, 1023, 1023, 1024, 5000], k=seed * 2)
    lines = ["é" * (size // 2) + "x" * (size % 2) + "\n" for size in sizes] + ["end"] * (seed % 2)
    path = archive(tmp_path / "a.lpfz", "".join(lines).encode())
    for blocksize in (1, 3000, None):
        assert lpfz.dask.read_text(path, blocksize=blocksize).compute() == lines


def test_a_partition_fetches_its_frames_and_the_next(tmp_path, text, monkeypatch):
    path = archive(tmp_path / "a.lpfz", text, 4096)
    bag = lpfz.dask.read_text(path, blocksize="16KiB")
    assert bag.npartitions == -(-len(text) // 16384)
    fetched, cat_file = [], LocalFileSystem.cat_file

    def watch(*arguments, **keywords):
        fetched.append(cat_file(*arguments, **keywords))
        return fetched[-1]

    monkeypatch.setattr(LocalFileSystem, "cat_file", watch)
    bag.to_delayed()[3].compute()
    assert lpfz.decompress(b"".join(fetched)) == text[3 * 16384 : 4 * 16384 + 4096]


def test_globs_joined_archives_and_one_that_is_not_seekable(tmp_path, text):
    empty = lpfz.compress(b"", frame_size=1024)
    joined = empty + archive(tmp_path / "a.lpfz", text[:5000]).read_bytes() + empty
    (tmp_path / "a.lpfz").write_bytes(joined + lpfz.compress(text[5000:], 1, frame_size=50_000))
    (tmp_path / "b.lpfz").write_bytes(lpfz.compress(b"one\r\ntwo"))
    with pytest.warns(UserWarning, match="b.lpfz is not a seekable archive"):
        bag = lpfz.dask.read_text(tmp_path / "*.lpfz", blocksize=1)
    assert bag.compute() == [*text.decode().splitlines(keepends=True), "one\n", "two"]


def test_bad_input_to_read(tmp_path, text):
    path = archive(tmp_path / "a.lpfz", text)
    with pytest.raises(FileNotFoundError):
        lpfz.dask.read_text(tmp_path / "*.none")
    with pytest.raises(ValueError, match="utf-16"):
        lpfz.dask.read_text(path, encoding="utf-16")
    with pytest.raises(lpfz.LimitError):
        lpfz.dask.read_text(path, output_limit="5kB")
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(lpfz.LpfzError):
        lpfz.dask.read_text(path).compute()


@pytest.mark.parametrize("size", [0, 1, 4096, 12288, 50_001])
def test_compress_writes_what_the_library_would(tmp_path, text, size):
    source, target = tmp_path / "source", tmp_path / "a[1].lpfz"
    source.write_bytes(text[:size])
    source.chmod(0o640)
    written = lpfz.dask.compress(source, target, frame_size=4096, blocksize=10_000, level=2)
    assert target.read_bytes() == lpfz.compress(text[:size], 2, frame_size=4096)
    assert (target.stat().st_size, target.stat().st_mode) == (written, source.stat().st_mode)
    assert set(tmp_path.iterdir()) == {source, target}


@pytest.mark.parametrize("name", ["why?.lpfz", "a[1].lpfz", "*.lpfz", "b[1]/a.lpfz"])
@pytest.mark.parametrize("protocol", ["file", "memory"])
def test_names_are_literal(tmp_path, protocol, name):
    fs = fsspec.filesystem(protocol)
    # What the names would match as globs.
    files = {f"{tmp_path}/{other}": b"a\n" for other in ("s[1]", "whys.lpfz", "a1.lpfz")}
    for path, content in files.items():
        fs.pipe_file(path, content)
    target = f"{tmp_path}/{name}"
    lpfz.dask.compress(f"{protocol}://{tmp_path}/s[1]", f"{protocol}://{target}", "1KiB")
    files[target] = lpfz.compress(b"a\n", frame_size=1024)
    assert {path: fs.cat_file(path) for path in fs.find(str(tmp_path))} == files
    assert not any(".parts" in path for path in fs.find(str(tmp_path), withdirs=True))
    assert lpfz.dask.read_text(f"{protocol}://{target}").compute() == ["a\n"]


def test_a_failure_leaves_the_older_target_and_nothing_else(tmp_path, text, monkeypatch):
    source, target, link = tmp_path / "source", tmp_path / "target", tmp_path / "link"
    source.write_bytes(text)
    target.write_bytes(b"older")
    link.symlink_to(source)
    with pytest.raises(shutil.SameFileError):
        lpfz.dask.compress(source, link)
    with pytest.raises(TypeError, match="format"):
        lpfz.dask.compress(source, target, format="zstd")
    cat_file = LocalFileSystem.cat_file

    def grow(*arguments, **keywords):
        with source.open("ab") as file:
            file.write(b"more")
        return cat_file(*arguments, **keywords)

    monkeypatch.setattr(LocalFileSystem, "cat_file", grow)
    with pytest.raises(OSError, match="has changed"):
        lpfz.dask.compress(source, target, level=1)
    assert target.read_bytes() == b"older" and set(tmp_path.iterdir()) == {source, target, link}
