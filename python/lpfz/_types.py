"""The keyword options, and what counts as a buffer."""

import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, TypeVar, get_args

from ._native import LpfzDict, Reference

__all__ = ["Buffer", "CompressOptions", "DecompressOptions", "FileOptions", "FrameOptions"]

if TYPE_CHECKING:
    from typing_extensions import Buffer
elif sys.version_info >= (3, 12):
    from collections.abc import Buffer
else:
    Buffer = bytes | bytearray | memoryview

Size = int | str
_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Common(TypedDict, total=False):
    threads: Annotated[int | None, "how many to use; 0 is one for each core. By default 1."]
    dictionary: Annotated[LpfzDict | None, "what many small inputs have in common."]
    reference: Annotated[Reference | Buffer | None, "the old content of a patch."]


class FrameOptions(_Common, total=False):
    window: Annotated[Size | None, 'how far back repeats are found, such as "256MiB".']
    memory_limit: Annotated[Size | None, "shrinks the window, blocks and threads to fit this size."]
    transforms: Annotated[bool | None, "False turns off the coding of tables, floats and programs."]
    unpack: Annotated[bool | None, "True compresses the content of gzip, zip and PNG inside."]
    format_version: Annotated[int | None, "1 writes what the oldest decoders read. By default 2."]


class CompressOptions(FrameOptions, total=False):
    format: Annotated[Literal["lpfz", "zstd"] | None, 'with "zstd", what any zstd decoder reads.']
    frame_size: Annotated[Size | None, 'writes a seekable archive in frames, such as of "4MiB".']


class DecompressOptions(_Common, total=False):
    output_limit: Annotated[Size | None, "raises LimitError for content over this size."]
    window_limit: Annotated[Size | None, "raises LimitError for a window over this size."]


class FileOptions(CompressOptions, DecompressOptions, total=False):
    level: Annotated[int | None, "from 1, the fastest, to 9, the smallest. By default 6."]


def shows_keywords(function: _Function) -> _Function:
    """Spells out `**options` in the signature and the docstring, for `help()` and completion."""
    signature = inspect.signature(function)
    *parameters, options = signature.parameters.values()
    lines = [inspect.cleandoc(function.__doc__ or ""), ""]
    for name, hint in get_args(options.annotation)[0].__annotations__.items():
        kind, meaning = get_args(hint)
        parameters.append(
            options.replace(name=name, kind=options.KEYWORD_ONLY, default=None, annotation=kind)
        )
        lines.append(f"{name}: {meaning}")
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    function.__doc__ = "\n".join(lines).strip()
    return function
