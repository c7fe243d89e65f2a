"""fsspec, pandas, numcodecs and Zarr."""

import subprocess
import sys

import fsspec
import lpfz
import numcodecs
import numpy as np
import pandas as pd
import zarr


def test_fsspec_infers_it_and_pandas_reads_from_it(tmp_path):
    path, rows = tmp_path / "a.csv.lpfz", pd.DataFrame({"n": range(500), "word": "größe"})
    with fsspec.open(path, "wt", compression="infer", encoding="utf-8") as file:
        rows.to_csv(file, index=False)
    assert lpfz.decompress(path.read_bytes()).startswith(b"n,word\n0,gr")
    for mode in ("rb", "rt"):
        with fsspec.open(path, mode, compression="infer", encoding="utf-8") as file:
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
