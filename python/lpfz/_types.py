"""The keyword options, and what counts as a buffer."""

import sys
from typing import TYPE_CHECKING, TypedDict

from ._native import LpfzDict, Reference

__all__ = ["Buffer", "CompressOptions", "DecompressOptions", "FileOptions", "FrameOptions"]

if TYPE_CHECKING:
    from typing_extensions import Buffer
elif sys.version_info >= (3, 12):
    from collections.abc import Buffer
else:
    Buffer = bytes | bytearray | memoryview


class _Common(TypedDict, total=False):
    threads: int | None
    dictionary: LpfzDict | None
    reference: Reference | Buffer | None


class FrameOptions(_Common, total=False):
    window: int | None
    memory_limit: int | None
    transforms: bool | None
    unpack: bool | None
    format_version: int | None


class CompressOptions(FrameOptions, total=False):
    frame_size: int | None


class DecompressOptions(_Common, total=False):
    output_limit: int | None
    window_limit: int | None


class FileOptions(CompressOptions, DecompressOptions, total=False):
    level: int | None
