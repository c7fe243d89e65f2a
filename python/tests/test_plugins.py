"""fsspec, pandas, numcodecs, Zarr, joblib and Dask's own readers."""

import io
import subprocess
import sys

import fsspec
import joblib
import lpfz
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr


def test_fsspec_infers_it_and_pandas_reads_from_it(tmp_path):
    path, rows = tmp_path / "a.csv.lpfz", pd.DataFrame({"n": range(500), "word": "größe"})
    with fsspec.open(path, "wt", compression="infer", encoding="utf-8") as file:
        rows.to_csv(file, index=False)
    assert lpfz.decompress(path.read_bytes()).startswith(b"n,word\n0,gr")
    for mode in ("rb", "rt"):
        with fsspec.open(path, mode, compression="infer", encoding="utf-8") as file:
            pd.testing.assert_frame_equal(pd.read_csv(file), rows)


def test_pandas_through_open(tmp_path):
    path, rows = tmp_path / "a.csv.lpfz", pd.DataFrame({"n": range(500), "word": "größe"})
    with lpfz.open(path, "wb") as file:
        rows.to_csv(file, index=False)
    with lpfz.open(path) as file:
        pd.testing.assert_frame_equal(pd.read_csv(file), rows)


def test_numcodecs():
    codec = numcodecs.get_codec({"id": "lpfz", "level": 2})
    assert codec.get_config() == {"id": "lpfz", "level": 2}
    numbers = np.asfortranarray(np.arange(6000.0).reshape(60, 100))
    out = np.empty_like(numbers)
    codec.decode(codec.encode(numbers), out=out)
    assert (out == numbers).all()
    assert codec.decode(codec.encode(b"abc")) == b"abc"


def test_zarr_finds_the_codec_without_an_import(tmp_path):
    numbers = np.arange(6000).reshape(60, 100)
    named = {"name": "lpfz", "configuration": {"level": 2}}
    for version, codec in ((2, numcodecs.get_codec({"id": "lpfz"})), (3, named)):
        store = tmp_path / str(version)
        zarr.create_array(
            store, data=numbers, chunks=(30, 100), compressors=codec, zarr_format=version
        )
        chunk = store / ("0.0" if version == 2 else "c/0/0")
        assert lpfz.decompress(chunk.read_bytes()) == numbers[:30].tobytes()
    program = """
import zarr
for store in "23":
    assert zarr.open_array(store)[:].ravel().tolist() == list(range(6000))
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_joblib(tmp_path):
    numbers = np.arange(6000.0)
    joblib.dump(numbers, tmp_path / "a.lpfz")
    joblib.dump(numbers, tmp_path / "b", compress=("lpfz", 1))
    plain = io.BytesIO()
    joblib.dump(numbers, plain)
    for name in ("a.lpfz", "b"):
        assert numbers.tobytes() in lpfz.decompress((tmp_path / name).read_bytes())
        assert (joblib.load(tmp_path / name) == numbers).all()
    assert (tmp_path / "a.lpfz").stat().st_size < (tmp_path / "b").stat().st_size
    assert (joblib.load(io.BytesIO(plain.getvalue())) == numbers).all()


@pytest.mark.parametrize(
    "imports",
    [
        "import fsspec, joblib, shutil, tarfile, lpfz",
        """
import importlib.util, lpfz
assert not {"fsspec", "joblib", "numpy", "tarfile"} & set(sys.modules)
assert importlib.util.find_spec("tarfile").loader.get_source("tarfile")
import fsspec, joblib, shutil, tarfile
assert type(tarfile.__loader__) is type(tarfile.__spec__.loader) is type(lpfz.__loader__)
""",
    ],
    ids=["lpfz last", "lpfz first"],
)
def test_the_order_of_imports_does_not_matter(imports):
    program = f"""
import sys
{imports}
assert "lpfz" in fsspec.available_compressions() and "lpfz" in joblib.compressor._COMPRESSORS
assert "lpfz" in tarfile.TarFile.OPEN_METH and "lpfztar" in dict(shutil.get_archive_formats())
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_dasks_own_reader_in_worker_processes(tmp_path):
    (tmp_path / "a.lpfz").write_bytes(lpfz.compress(b"one\ntwo\n"))
    # As in a notebook, the workers do not import the main module.
    program = """
import dask.bag, lpfz
for compression in ("infer", "lpfz"):
    bag = dask.bag.read_text("a.lpfz", compression=compression)
    assert bag.compute(scheduler="processes", num_workers=1) == ["one\\n", "two\\n"]
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
