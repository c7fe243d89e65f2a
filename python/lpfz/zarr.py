"""The codec "lpfz" of Zarr's format 3."""

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from . import COMPRESSION_LEVEL_DEFAULT, LpfzCompressor, compress, decompress

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer


@dataclass(frozen=True)
class LpfzCodec(BytesBytesCodec):
    """Compresses each chunk into one frame."""

    is_fixed_size = False

    level: int = COMPRESSION_LEVEL_DEFAULT

    def __post_init__(self) -> None:
        # Refuses a wrong level now, and not at the first chunk.
        LpfzCompressor(self.level)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "lpfz", "configuration": {"level": self.level}}

    async def _encode_single(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "Buffer":
        packed = await asyncio.to_thread(compress, chunk_data.as_numpy_array().data, self.level)
        return chunk_spec.prototype.buffer.from_bytes(packed)

    async def _decode_single(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "Buffer":
        content = await asyncio.to_thread(decompress, chunk_data.as_numpy_array().data)
        return chunk_spec.prototype.buffer.from_bytes(content)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: "ArraySpec") -> int:
        raise NotImplementedError("the size depends on the content")
