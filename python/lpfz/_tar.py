"""The modes "r:lpfz", "w:lpfz" and "x:lpfz" of `tarfile`, and the format "lpfztar" of `shutil`."""

import os
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ._errors import LpfzError
from ._file import LpfzFile
from ._types import FileOptions

if TYPE_CHECKING:
    from logging import Logger
    from tarfile import TarFile, TarInfo

SUFFIX = ".tar.lpfz"


def register_with_tarfile(tarfile: ModuleType) -> None:
    tarfile.TarFile.lpfzopen = classmethod(_open)
    tarfile.TarFile.OPEN_METH["lpfz"] = "lpfzopen"


def register_with_shutil(shutil: ModuleType) -> None:
    description = "lpfz'ed tar-file"
    shutil.register_archive_format("lpfztar", _make_archive, description=description)
    if not any(SUFFIX in suffixes for _, suffixes, _ in shutil.get_unpack_formats()):
        shutil.register_unpack_format("lpfztar", [SUFFIX], _unpack_archive, description=description)


def _open(
    cls: "type[TarFile]", /, name: Any, mode: Any = "r", fileobj: Any = None, **keywords: Any
) -> "TarFile":
    from tarfile import ReadError

    if mode not in ("r", "w", "x"):
        raise ValueError("mode must be 'r', 'w' or 'x'")
    # `format` is the tar's own.
    ours = (FileOptions.__annotations__.keys() - {"format"}) & keywords.keys()
    options = {key: keywords.pop(key) for key in ours}
    file: Any = LpfzFile(name if fileobj is None else fileobj, mode, **options)
    try:
        tar = cls.taropen(name, mode, file, **keywords)
    except BaseException as error:
        file.abort()
        if mode == "r" and isinstance(error, LpfzError):
            # With this, `tarfile.open` tries the next compression.
            raise ReadError(str(error)) from error
        raise
    # The tar closes it, as it does its own wrappers.
    tar._extfileobj = False  # type: ignore[attr-defined]
    return tar


def _make_archive(
    base_name: str | os.PathLike[str],
    base_dir: str,
    owner: str | None = None,
    group: str | None = None,
    dry_run: bool = False,
    logger: "Logger | None" = None,
    root_dir: str | None = None,
) -> str:
    import shutil
    import tarfile

    # What `shutil` does for its own formats: a name that the system does not know is ignored.
    uid, gid = shutil._get_uid(owner), shutil._get_gid(group)  # type: ignore[attr-defined]

    def set_owner(member: "TarInfo") -> "TarInfo":
        if uid is not None:
            member.uid, member.uname = uid, str(owner)
        if gid is not None:
            member.gid, member.gname = gid, str(group)
        return member

    name = os.fspath(base_name) + SUFFIX
    if logger:
        logger.info("Creating tar archive")
    if not dry_run:
        os.makedirs(os.path.dirname(name) or os.curdir, exist_ok=True)
        with LpfzFile(name, "w") as file:
            try:
                with tarfile.open(name, "w", file) as tar:
                    tar.add(os.path.join(root_dir or "", base_dir), base_dir, filter=set_owner)
            except BaseException:
                # Half a tar in a whole frame would pass for a backup.
                file.abort()
                raise
    return name if root_dir is None else os.path.abspath(name)


# Without it, `shutil` changes the whole process's working directory.
_make_archive.supports_root_dir = True  # type: ignore[attr-defined]


def _unpack_archive(filename: str, extract_dir: str, **keywords: Any) -> None:
    import shutil
    import tarfile

    try:
        tar = _open(tarfile.TarFile, filename)
    except tarfile.TarError as error:
        raise shutil.ReadError(f"{filename} is not a tar file compressed by lpfz") from error
    with tar:
        tar.extractall(extract_dir, **keywords)
