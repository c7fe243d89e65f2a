#!/usr/bin/env python3
"""Build the benchmark corpora of manifest.toml from their public sources, and check them."""

import argparse
import bz2
import fnmatch
import gzip
import hashlib
import io
import json
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import urllib.request
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent


class BuildError(Exception):
    """A corpus cannot be made, or came out different."""


@dataclass(frozen=True)
class Corpus:
    """An entry of the manifest, which explains the fields."""

    name: str
    bytes: int
    sha256: str
    source: str
    url: str = ""
    project: str = ""
    versions: list[str] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    members: str = ""
    of: str = ""
    platform: str = "any"
    about: str = ""

    def is_at(self, path: Path) -> bool:
        if not path.is_file() or path.stat().st_size != self.bytes:
            return False
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


def run(command: list[str], folder: Path) -> bytes:
    result = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if result.returncode != 0:
        reason = result.stderr.decode(errors="replace").strip()
        raise BuildError(f"`{' '.join(command)}` failed: {reason}")
    return result.stdout


def download(command: list[str]) -> bytes:
    """The one file that a package manager's command fetches."""
    with tempfile.TemporaryDirectory() as scratch:
        run(command, Path(scratch))
        return next(Path(scratch).iterdir()).read_bytes()


def python_package(requirement: str, platform: str) -> bytes:
    wheel = ["--only-binary=:all:", f"--platform={platform}", "--implementation=py"]
    form = [] if platform == "source" else wheel
    return download([sys.executable, "-m", "pip", "download", "--no-deps", *form, requirement])


def debian_tar(package: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(["apt-get", "download", package], folder)
        return run(["dpkg-deb", "--fsys-tarfile", next(folder.glob("*.deb")).name], folder)


def members(package: bytes, pattern: str) -> Iterator[bytes]:
    """The matching files of a zip or tar in name order, or with no pattern the package itself."""
    if not pattern:
        yield package
    elif package.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(package)) as zip_file:
            for name in sorted(fnmatch.filter(zip_file.namelist(), pattern)):
                yield from unpacked(name, zip_file.read(name))
    else:
        with tarfile.open(fileobj=io.BytesIO(package)) as tar:
            for name in sorted(fnmatch.filter(tar.getnames(), pattern)):
                if member := tar.extractfile(name):
                    yield from unpacked(name, member.read())


def unpacked(name: str, content: bytes) -> Iterator[bytes]:
    if name.endswith(".zip"):
        yield from members(content, "*")
    else:
        yield gzip.decompress(content) if name.endswith(".gz") else content


def json_lines(document: bytes) -> Iterator[bytes]:
    for record in json.loads(document).values():
        yield json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode() + b"\n"


def bases(fasta: Path) -> Iterator[bytes]:
    others = bytes(set(range(256)) - set(b"ACGT"))
    with fasta.open("rb") as lines:
        yield from (line.translate(None, others) for line in lines if b">" not in line)


@dataclass(frozen=True)
class Builder:
    corpora: dict[str, Corpus]
    into: Path
    existing: Path | None

    def provide(self, corpus: Corpus) -> Path:
        """The corpus's path, once a checked copy or a link to one is there."""
        path = self.into / corpus.name
        if corpus.is_at(path):
            return path
        path.parent.mkdir(parents=True, exist_ok=True)
        if self.existing and (given := self.existing / corpus.name).exists():
            if not corpus.is_at(given):
                raise BuildError(f"{given} does not have the manifest's checksum")
            path.unlink(missing_ok=True)
            path.symlink_to(given.resolve())
            return path
        partial = path.with_suffix(".partial")
        try:
            with partial.open("wb") as file:
                file.writelines(self.pieces(corpus))
                file.truncate(corpus.bytes)
            if not corpus.is_at(partial):
                raise BuildError("what the source gave does not have the manifest's checksum")
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def pieces(self, corpus: Corpus) -> Iterator[bytes]:
        match corpus.source:
            case "bzip2":
                with urllib.request.urlopen(corpus.url, timeout=60) as response:
                    yield bz2.decompress(response.read())
            case "url":
                with urllib.request.urlopen(corpus.url, timeout=60) as response:
                    yield response.read(corpus.bytes)
            case "pypi" | "pypi-json":
                for version in corpus.versions:
                    package = python_package(f"{corpus.project}=={version}", corpus.platform)
                    for member in members(package, corpus.members):
                        yield from json_lines(member) if corpus.source == "pypi-json" else [member]
            case "npm":
                for version in corpus.versions:
                    package = download(["npm", "pack", "--silent", f"{corpus.project}@{version}"])
                    yield from members(gzip.decompress(package), corpus.members)
            case "debian":
                for tar in map(debian_tar, corpus.packages):
                    yield from members(tar, corpus.members)
            case "bases":
                yield from bases(self.provide(self.corpora[corpus.of]))
            case "described":
                raise BuildError(f"no recipe gives its exact bytes; it is {corpus.about}")
            case other:
                raise BuildError(f"unknown kind of source: {other}")


def main() -> int:
    entries = tomllib.loads((HERE / "manifest.toml").read_text(encoding="utf-8"))["corpus"]
    corpora = {entry["name"]: Corpus(**entry) for entry in entries}
    groups = list(dict.fromkeys(name.split("/")[0] for name in corpora))

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"{', '.join(groups)}, or one file of them")
    parser.add_argument("--into", type=Path, default=HERE / "data", help="default: corpora/data")
    parser.add_argument(
        "--from",
        dest="existing",
        type=Path,
        metavar="FOLDER",
        help="check and link the corpora that this folder has; build only the rest",
    )
    args = parser.parse_args()
    if unknown := set(args.names) - {*groups, *corpora}:
        parser.error(f"no corpus is named {', '.join(sorted(unknown))}")
    if args.existing and not args.existing.is_dir():
        parser.error(f"{args.existing} is not a folder")

    builder = Builder(corpora, args.into, args.existing)
    status = 0
    for name, corpus in corpora.items():
        in_group = name.split("/")[0] in (args.names or groups)
        has_copy = args.existing and (args.existing / name).exists()
        if name in args.names or (in_group and (corpus.source != "described" or has_copy)):
            try:
                print(f"ok {builder.provide(corpus)}", flush=True)
            except (BuildError, OSError, ValueError) as error:
                print(f"{name}: {error}", file=sys.stderr)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
