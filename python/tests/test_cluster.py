"""Two worker processes and an S3-compatible server, all started here on the loopback address."""

import os
import signal

import dask
import fsspec
import lpfz
import lpfz.dask
import pytest
from distributed import Client, LocalCluster
from moto.server import ThreadedMotoServer


@pytest.fixture(scope="module", autouse=True)
def no_real_cloud():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="module")
def client(no_real_cloud):
    addresses = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        # The scheduler serves HTTP even without a dashboard, by default on every address.
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "worker_dashboard_address": "127.0.0.1:0",
    }
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **addresses)
    with cluster, Client(cluster, timeout=120) as client:
        yield client


@pytest.fixture(scope="module")
def s3(no_real_cloud):
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    yield {
        "key": "dummy",
        "secret": "dummy",
        "endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "client_kwargs": {"region_name": "eu-west-1"},
    }
    server.stop()


def test_on_s3_with_no_content_through_the_client(client, s3, text, monkeypatch):
    fs = fsspec.filesystem("s3", **s3)
    fs.mkdir("bucket")
    content = b"line\n" + text
    fs.pipe("bucket/log", content)
    url = "s3://bucket/log.lpfz"

    with monkeypatch.context() as patch:
        # Only this process has the patch.
        patch.setattr(lpfz.LpfzCompressor, "compress", None)
        patch.setattr(type(fs), "_open", None)
        patch.setattr(fs, "cat_file", None)
        options = {"blocksize": 50_000, "level": 2, "storage_options": s3}
        lpfz.dask.compress("s3://bucket/log", url, frame_size=8192, **options)
    assert fs.find("bucket") == ["bucket/log", "bucket/log.lpfz"]
    assert fs.cat_file(url) == lpfz.compress(content, 2, frame_size=8192)

    lines = content.decode().splitlines(keepends=True)
    bag = lpfz.dask.read_text(url, blocksize=40_000, storage_options=s3)
    assert bag.npartitions > 3 and bag.compute() == lines
    frame = lpfz.dask.read_csv(url, blocksize=40_000, storage_options=s3)
    assert [line + "\n" for line in frame["line"].compute()] == lines[1:]


@pytest.mark.parametrize("name", ["why?.lpfz", "a[1].lpfz"])
def test_names_on_s3_are_literal(s3, name):
    fs, bucket = fsspec.filesystem("s3", **s3), f"literal-{name[0]}"
    fs.mkdir(bucket)
    fs.pipe_file(f"{bucket}/source", b"a\n")
    with dask.config.set(scheduler="synchronous"):
        lpfz.dask.compress(f"s3://{bucket}/source", f"s3://{bucket}/{name}", storage_options=s3)
        assert lpfz.dask.read_text(f"s3://{bucket}/{name}", storage_options=s3).compute() == ["a\n"]
    assert set(fs.find(bucket)) == {f"{bucket}/source", f"{bucket}/{name}"}


@pytest.mark.parametrize(("mode", "content"), [("wb", b"hello"), ("wt", "hello")])
def test_closing_uploads_what_fs_open_has_wrapped(s3, mode, content):
    fs = fsspec.filesystem("s3", **s3)
    fs.mkdir(f"closing-{mode}")
    with fs.open(f"closing-{mode}/a.lpfz", mode, compression="infer") as file:
        file.write(content)
    assert lpfz.decompress(fs.cat_file(f"closing-{mode}/a.lpfz")) == b"hello"


@pytest.mark.parametrize("victim", ["source", ".parts/"], ids=["compressing", "joining"])
def test_a_worker_is_killed_midway(client, tmp_path, text, victim):
    source, target, killed = tmp_path / "source", tmp_path / "target", tmp_path / "killed"
    source.write_bytes(text)
    early = tmp_path / "early"

    def arm():
        """The first worker to fetch a third range of the victim kills itself."""
        from fsspec.implementations.local import LocalFileSystem

        cat_file, fetched = LocalFileSystem.cat_file, []

        def deadly(fs, path, **keywords):
            if path.startswith(str(tmp_path)) and target.exists():
                early.touch()
            if path.startswith(str(tmp_path)) and victim in path:
                fetched.append(path)
                if len(fetched) == 3 and not killed.exists():
                    killed.touch()
                    os.kill(os.getpid(), signal.SIGKILL)
            return cat_file(fs, path, **keywords)

        LocalFileSystem.cat_file = deadly

    client.wait_for_workers(2, timeout=120)
    client.run(arm)
    lpfz.dask.compress(source, target, frame_size=4096, blocksize=8192, level=2)
    assert target.read_bytes() == lpfz.compress(text, 2, frame_size=4096)
    assert set(tmp_path.iterdir()) == {source, target, killed}
