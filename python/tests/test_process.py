"""The GIL, Ctrl-C and fork. The waits are long, and end at once unless something hangs."""

import contextlib
import io
import mmap
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading

import lpfz
import pytest


def test_other_threads_run_meanwhile(text):
    data, ticks, done = text * 20, [], threading.Event()

    def tick():
        while not done.wait(0.0001):
            ticks.append(None)

    # With this, a thread keeps the GIL until it gives it up itself.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    thread = threading.Thread(target=tick)
    thread.start()
    try:
        packed = lpfz.compress(data, 1)
        for call in (lambda: lpfz.compress(data, 1), lambda: lpfz.decompress(packed)):
            ticks.clear()
            assert any(call() and ticks for _ in range(500))
    finally:
        done.set()
        sys.setswitchinterval(interval)
        thread.join()


LONG_WORK = """
import io, os, random, signal, threading, lpfz
signal.signal(signal.SIGINT, signal.default_int_handler)
data = random.Random(1).randbytes(1 << 26).translate(b"0123456789abcdefghijklmnopqrstuv" * 8)
threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {}
except KeyboardInterrupt:
    # The job is still at work, so the call has not waited for it.
    print("interrupted", len(os.listdir("/proc/self/task")) > threading.active_count())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize(
    "call",
    ["lpfz.compress(data, 9)", "lpfz.open(io.BytesIO(), 'w').write(data)"],
)
def test_ctrl_c(call):
    command = [sys.executable, "-c", LONG_WORK.format(call)]
    result = subprocess.run(command, capture_output=True, timeout=120, check=True)
    assert (result.stdout, result.stderr) == (b"interrupted True\n", b"")


INDEXING = """
import os, random, signal, time, lpfz
data = random.Random(1).randbytes(1 << 26).translate(b"0123456789abcdefghijklmnopqrstuv" * 8)
signal.signal(signal.SIGALRM, signal.default_int_handler)
threads, start = len(os.listdir("/proc/self/task")), time.process_time()
try:
    signal.setitimer(signal.ITIMER_REAL, 0.01)
    lpfz.LpfIndex(data)
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > threads:
        time.sleep(0.02)
    stopped = time.process_time()
    lpfz.LpfIndex(data[: len(data) // 8])
    print(stopped - start, time.process_time() - stopped)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_an_interrupted_index_build_stops():
    command = [sys.executable, "-c", INDEXING]
    result = subprocess.run(command, capture_output=True, timeout=300, check=True)
    work_done, work_for_an_eighth = map(float, result.stdout.split())
    assert work_done < work_for_an_eighth


def test_an_interrupted_compressor_does_not_finish_its_frame():
    data, compressor = random.Random(1).randbytes(1 << 22).hex().encode(), lpfz.LpfzCompressor(9)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02)
    with pytest.raises(KeyboardInterrupt):
        compressor.compress(data, compressor.FLUSH_BLOCK)
    signal.signal(signal.SIGALRM, previous)
    with pytest.raises(lpfz.LpfzError, match="earlier call"):
        compressor.flush()


def test_a_signal_just_after_the_native_call_loses_nothing_silently(text):
    def interrupt(frame, event, function):
        if event == "c_return" and function.__name__ in ("write", "take"):
            raise KeyboardInterrupt

    packed = lpfz.compress(text, 1, frame_size=9000)
    for call in (lpfz.LpfzCompressor(1).compress, lpfz.LpfzDecompressor().decompress):
        with pytest.raises(KeyboardInterrupt):
            sys.setprofile(interrupt)
            call(packed)
        sys.setprofile(None)
        with pytest.raises(lpfz.LpfzError, match="earlier call"):
            call(b"")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fork(text):
    data, reused = text * 30, lpfz.LpfzCompressor(2, threads=2)
    packed = reused.compress(data, reused.FLUSH_FRAME)
    begun = lpfz.LpfzCompressor(2, threads=2)
    begun.compress(data)

    def child():
        assert reused.compress(data, reused.FLUSH_FRAME) == packed
        assert lpfz.open(io.BytesIO(packed), threads=2).read() == data
        with pytest.raises(lpfz.LpfzError, match="fork"):
            begun.flush()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_no_other_package_is_needed():
    program = """
import sys
sys.modules.update(dict.fromkeys(["fsspec", "numpy", "numcodecs", "dask", "typing_extensions"]))
import lpfz
assert lpfz.decompress(lpfz.compress(b"x")) == b"x" and lpfz.LpfIndex("ab").find("b") == 1
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@contextlib.contextmanager
def exit_after(seconds, before=lambda: None):
    def handler(*_):
        before()
        sys.exit()

    previous = signal.signal(signal.SIGALRM, handler)
    try:
        with pytest.raises(SystemExit):
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize("handler_closes", [False, True])
def test_an_exit_from_a_signal_keeps_all_earlier_writes(tmp_path, mode, handler_closes):
    path, rng = tmp_path / "a.lpfz", random.Random(1)
    for _ in range(30):
        # Small frames, so that signals also come while there is output.
        file, count = lpfz.open(path, mode, level=1, frame_size=4096), 0
        line = "a line\n" if mode == "wt" else b"a line\n"
        with exit_after(rng.uniform(0.001, 0.005), file.close if handler_closes else bool), file:
            while True:
                file.write(line)
                count += 1
        file.close()
        assert lpfz.decompress(path.read_bytes()) in (
            b"a line\n" * count,
            b"a line\n" * (count + 1),
        )


@pytest.mark.parametrize("flushes", [False, True])
def test_an_interrupted_large_write_keeps_earlier_ones_in_an_open_frame(digits, flushes):
    sink = io.BytesIO()
    # A text file flushes as it closes, which must not raise in place of the signal.
    with lpfz.open(sink, "wt", encoding="ascii") as file:
        file.buffer.write(b"earlier\n")
        if flushes:
            file.flush()
        with exit_after(0.01):
            file.buffer.write(digits)
        with pytest.raises(lpfz.LpfzError, match="earlier write"):
            file.buffer.write(b"later")
    with lpfz.open(io.BytesIO(sink.getvalue())) as file:
        assert file.readline() == b"earlier\n"
        with pytest.raises(lpfz.TruncatedError):
            file.read()


def test_a_signal_during_close_does_not_stop_it(tmp_path, text):
    file = lpfz.open(tmp_path / "a.lpfz", "w")
    file.write(text)
    with exit_after(0.002):
        file.close()
    file.close()
    assert lpfz.decompress((tmp_path / "a.lpfz").read_bytes()) == text


@pytest.fixture(scope="module")
def digits():
    return random.Random(1).randbytes(10 << 20).hex().encode()


@pytest.mark.parametrize(
    "call",
    [
        lambda data: lpfz.compress(data, 3),
        lambda data: lpfz.compress(data, 6),
        lambda data: lpfz.LpfzCompressor(3).compress(data),
        lambda data: lpfz.open(io.BytesIO(), "w").write(data),
        lambda data: lpfz.create_patch(data, data[:400_000], 5),
    ],
)
def test_an_interrupted_call_has_let_go_of_its_buffer(digits, call):
    with mmap.mmap(-1, 9 << 20) as mapped:
        mapped.write(digits[: len(mapped)])
        with exit_after(0.3):
            while True:
                call(mapped)
