"""Prints the wheel's speed beside the Rust library's and zstandard's, or Dask's with two workers."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import lpfz

# lpfz's level, and the one of zstd that it stands in for.
LEVELS = [(2, 3), (6, 15)]
SIZES = [1_000_000, 16_000_000]
Coder = Callable[[bytes], bytes]


def timed(compress: Coder, decompress: Coder, content: bytes) -> tuple[float, float, int]:
    start = time.perf_counter()
    packed = compress(content)
    compressing = time.perf_counter() - start
    # The check also keeps what compressing did to the heap and the caches out of the next time.
    assert decompress(packed) == content
    return compressing, seconds_of(partial(decompress, packed)), len(packed)


def row(file: Path, size: int, levels: tuple[int, int], rust: subprocess.Popen[str]) -> str:
    import zstandard

    assert rust.stdin and rust.stdout
    with file.open("rb") as source:
        content = source.read(size)
    ours = partial(lpfz.compress, level=levels[0]), lpfz.decompress
    theirs = partial(zstandard.compress, level=levels[1]), zstandard.decompress
    rounds: list[list[float]] = []
    start = time.perf_counter()
    # The three take turns, so that a slow spell of the machine falls on all.
    while len(rounds) < 5 or time.perf_counter() < start + 2:
        print(file, len(content), levels[0], sep="\t", file=rust.stdin, flush=True)
        seconds = [float(word) for word in rust.stdout.readline().split()]
        rounds.append([*timed(*ours, content), *timed(*theirs, content), *seconds])
    c, d, packed, zstd_c, zstd_d, zstd_packed, rust_c, rust_d = map(min, zip(*rounds))
    megabytes = len(content) / 1e6
    return (
        f"| {file.name}, {megabytes:.0f} MB | {levels[0]}, {levels[1]} "
        f"| {megabytes / c:.0f}, {megabytes / d:.0f} | {rust_c / c:.2f}×, {rust_d / d:.2f}× "
        f"| {zstd_c / c:.2f}×, {zstd_d / d:.2f}× | {packed / zstd_packed:.2f}× |"
    )


def beside_rust(files: list[Path], program: Path, levels: list[int]) -> None:
    print("Pairs of speeds are for compressing, then decoding.\n")
    print("| Input | lpfz, zstd level | MB/s | Of Rust's | Of zstandard's | Size of zstandard's |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    pipe = subprocess.PIPE
    with subprocess.Popen([program], stdin=pipe, stdout=pipe, text=True) as rust:
        for file in files:
            for size in SIZES:
                for pair in LEVELS:
                    if pair[0] in levels:
                        print(row(file, size, pair, rust), flush=True)


def with_dask(file: Path, level: int) -> None:
    import lpfz.dask
    from distributed import Client, LocalCluster

    local = "127.0.0.1"
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host=local,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{local}:0"},
            worker_dashboard_address=f"{local}:0",
        ) as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        target, workers = Path(folder, "archive.lpfz"), list(client.scheduler_info()["workers"])
        client.run(exec, "import dask.bag, lpfz.dask")

        def compress() -> object:
            return lpfz.dask.compress(file, target, level=level, blocksize="4MiB")

        def count_lines() -> object:
            return lpfz.dask.read_text(target, "4MiB", encoding="latin-1").count().compute()

        jobs = {f"compress, level {level}": compress, "read_text, count": count_lines}
        seconds: dict[str, list[float]] = {name: [] for name in jobs}
        for worker_count in (2, 1):
            if worker_count == 1:
                client.retire_workers(workers[1:], close_workers=True)
            for name, job in jobs.items():
                seconds[name].append(min(seconds_of(job) for _ in range(2)))
    print(f"| {file.name}, {file.stat().st_size / 1e6:.0f} MB | One worker | Two | Speed-up |")
    print("| --- | ---: | ---: | ---: |")
    for name, (two, one) in seconds.items():
        print(f"| {name} | {one:.2f} s | {two:.2f} s | {one / two:.2f}× |")


def seconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main() -> None:
    built = Path(__file__).parents[2] / "target/release/examples/rust_speed"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--dask", action="store_true", help="time one and two workers")
    parser.add_argument("--level", type=int, choices=dict(LEVELS), help="only this level")
    parser.add_argument("--rust", type=Path, default=built, help="the built rust_speed.rs")
    arguments = parser.parse_args()
    if arguments.dask:
        for file in arguments.files:
            with_dask(file, arguments.level or lpfz.COMPRESSION_LEVEL_DEFAULT)
    else:
        levels = [arguments.level] if arguments.level else list(dict(LEVELS))
        beside_rust(arguments.files, arguments.rust, levels)


if __name__ == "__main__":
    main()
