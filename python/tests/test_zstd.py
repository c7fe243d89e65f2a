"""zstd's format, with `zstandard` on the other side."""

import io

import lpfz
import pandas as pd
import pytest
import zstandard


def their_reading(packed):
    return zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True).read()


@pytest.mark.parametrize("options", [{"level": 1}, {}, {"level": 2, "frame_size": "16KiB"}])
def test_zstandard_reads_what_every_call_writes(text, options):
    text, sink = text[:50_000], io.BytesIO()
    compressor = lpfz.LpfzCompressor(format="zstd", **options)
    with lpfz.open(sink, "w", format="zstd", **options) as file:
        file.write(text[:999])
        file.flush()
        file.write(text[999:])
    streamed = compressor.compress(text) + compressor.flush()
    for packed in (lpfz.compress(text, format="zstd", **options), streamed, sink.getvalue()):
        assert len(packed) < len(text) / 2
        assert their_reading(packed) == lpfz.decompress(packed) == text


def test_every_call_reads_what_zstandard_writes(text):
    packed = zstandard.compress(text)
    assert lpfz.decompress(packed * 2) == text * 2
    decompressor = lpfz.LpfzDecompressor()
    assert decompressor.decompress(packed + b"more") == text
    assert decompressor.eof and decompressor.unused_data == b"more"
    with lpfz.open(io.BytesIO(packed)) as file:
        assert file.seek(-9, io.SEEK_END) == len(text) - 9 and file.read() == text[-9:]
    with pytest.raises(lpfz.TruncatedError):
        lpfz.decompress(packed[:-1])
    with pytest.raises(lpfz.LimitError):
        lpfz.decompress(packed, output_limit=len(text) - 1)


def test_pandas_reads_it_by_name(tmp_path):
    path, rows = tmp_path / "a.csv.zst", pd.DataFrame({"n": range(500), "word": "größe"})
    with lpfz.open(path, "wb", format="zstd") as file:
        rows.to_csv(file, index=False)
    pd.testing.assert_frame_equal(pd.read_csv(path), rows)


def test_abort():
    sink = io.BytesIO()
    sink.write(zstandard.compress(b"earlier"))
    lpfz.open(sink, "a", format="zstd").abort()
    with pytest.raises(lpfz.TruncatedError):
        lpfz.decompress(sink.getvalue())


@pytest.mark.parametrize("options", [{"format": "gzip"}, {"format": "zstd", "unpack": True}])
def test_what_the_format_cannot_hold_is_refused_at_once(options):
    with pytest.raises(ValueError, match="zstd"):
        lpfz.LpfzCompressor(**options)
