"""The GIL, Ctrl-C and fork. The waits are long, and end at once unless something hangs."""

import io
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
    ["lpfz.compress(data, 9)", "lpfz.open(io.BytesIO(), 'w').write(data)", "lpfz.LpfIndex(data)"],
)
def test_ctrl_c(call):
    command = [sys.executable, "-c", LONG_WORK.format(call)]
    result = subprocess.run(command, capture_output=True, timeout=120, check=True)
    assert (result.stdout, result.stderr) == (b"interrupted True\n", b"")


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
