"""Makes lpfz known to other packages.

They have no entry points for compressions, and to import them all would take a second. So each is
told when the program imports it, before lpfz or after.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from . import _tar
from ._file import LpfzFile, PathOrFile
from ._native import LpfzDict


def _register_with_fsspec(compression: ModuleType) -> None:
    compression.register_compression("lpfz", LpfzFile, "lpfz", force=True)


def _register_with_joblib(compressor: Any) -> None:
    class Wrapper(compressor.CompressorWrapper):  # type: ignore[misc]
        def compressor_file(self, file: PathOrFile, compresslevel: int | None = None) -> LpfzFile:
            return LpfzFile(file, "wb", level=compresslevel)

    # Frames and seekable archives both start so.
    wrapper = Wrapper(LpfzFile, prefix=b"\xb7LP", extension=".lpfz")
    compressor.register_compressor("lpfz", wrapper, force=True)


def register_with_dask(sizeof: Any) -> None:
    """An entry point that every Dask process loads, so that workers know the ending too."""
    sizeof.register(LpfzDict, len)


_HOOKS: dict[str, Callable[[ModuleType], None]] = {
    "fsspec.compression": _register_with_fsspec,
    "joblib.compressor": _register_with_joblib,
    "shutil": _tar.register_with_shutil,
    "tarfile": _tar.register_with_tarfile,
}


class _Finder:
    """Finds what the other finders would, with a loader that also runs the module's hook."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _HOOKS:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec:
                spec.loader = spec.loader and _Loader(spec)  # type: ignore[assignment]
                return spec
        return None


class _Loader:
    def __init__(self, spec: ModuleSpec) -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        _HOOKS[self._spec.name](module)


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name, hook in _HOOKS.items():
        if sys.modules.get(name):
            # This waits if another thread is still importing it.
            __import__(name)
            hook(sys.modules[name])
