"""The `lpfz` command that the wheel installs."""

import io
import os
import signal
import subprocess
import sysconfig
import tarfile
from pathlib import Path

import lpfz

COMMAND = Path(sysconfig.get_path("scripts"), "lpfz")


def run(*words, **keywords):
    return subprocess.run([COMMAND, *words], capture_output=True, check=False, **keywords)


def test_files_pipes_and_errors(tmp_path, text):
    path = tmp_path / os.fsdecode(b"not \xff utf-8")
    path.write_bytes(text)
    assert run("-2", path).returncode == 0
    packed = Path(f"{path}.lpfz").read_bytes()
    assert lpfz.decompress(packed) == run("-d", input=packed).stdout == text
    cut = run("-t", input=packed[:-1])
    assert cut.returncode == 1 and cut.stderr.startswith(b"lpfz: ")
    assert lpfz.__version__.encode() in run("--version").stdout


def test_messages_do_not_reach_an_archive_when_standard_streams_are_closed(tmp_path, text):
    (tmp_path / "a").write_bytes(text)
    subprocess.run(
        ["sh", "-c", '"$0" -1 -vv --progress a <&- >&- 2>&-', COMMAND], cwd=tmp_path, check=True
    )
    assert lpfz.decompress((tmp_path / "a.lpfz").read_bytes()) == text


def test_ctrl_c_ends_it_and_leaves_no_file(tmp_path):
    command = [COMMAND, "-1", "-o", tmp_path / "a.lpfz"]
    # If this process ignores the signal, as in a script's background, the child would too.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        signal.signal(signal.SIGINT, previous)
        # More than a pipe holds, so the program is at work when this returns.
        process.stdin.write(bytes(1 << 22))
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == -signal.SIGINT
    assert not list(tmp_path.iterdir())


def test_python_reads_the_names_that_it_writes(tmp_path, text):
    odd = os.fsdecode(b"not \xff utf-8")
    (tmp_path / "log").write_bytes(text)
    os.link(tmp_path / "log", tmp_path / odd)
    with tarfile.open(tmp_path / "a.tar", "w", format=tarfile.GNU_FORMAT) as tar:
        for name in ("log", odd):
            tar.add(tmp_path / name, name)
    assert run("-1", "--names", tmp_path / "a.tar").returncode == 0
    log, link = lpfz.read_names(tmp_path / "a.tar.lpfz")
    assert (log.name, log.hard_link, link.name, link.hard_link) == ("log", None, odd, "log")
    with lpfz.open(tmp_path / "a.tar.lpfz") as file:
        file.seek(log.start)
        assert file.read(log.end - log.start) == text

    fasta = io.BytesIO(b"prefix" + run("--names", input=b">a x\nACGT\nAC\n>b\nGG\n").stdout)
    fasta.seek(6)
    assert lpfz.read_names(fasta) == [("a", 5, 13, None), ("b", 16, 19, None)]
    assert fasta.tell() == 6
    for options in ({}, {"frame_size": 1024}):
        assert lpfz.read_names(io.BytesIO(lpfz.compress(text, 1, **options))) is None
