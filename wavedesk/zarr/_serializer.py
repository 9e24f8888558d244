"""For Zarr format 3."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec

from wavedesk.model.errors import FileError, UsageError
from wavedesk.zarr import _chunks, _settings


@dataclass(frozen=True)
class Serializer(ArrayBytesCodec):
    """An array-to-bytes codec that keeps every number within `max_error`, and NaN and infinities as they are.

    With `effort="max"` a chunk takes fewer bytes, and about ten times as long to write and to read.
    """

    is_fixed_size = False

    max_error: float
    effort: str

    def __init__(self, max_error: float = 0, effort: str = "normal") -> None:
        for name, value in zip(_settings.OPTIONS, _settings.checked(max_error, effort), strict=True):
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != _settings.NAME:
            raise UsageError(f"These are the settings of the codec {data.get('name')!r}, not of {_settings.NAME!r}.")
        return cls(**_settings.known(data.get("configuration", {})))

    def to_dict(self) -> dict[str, Any]:
        return {"name": _settings.NAME, "configuration": asdict(self)}

    def evolve_from_array_spec(self, array_spec: Any) -> Self:
        """Zarr asks this when the array is made, which is the time to refuse its type."""
        _chunks.check_type(array_spec.dtype.to_native_dtype())
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError  # as Zarr asks of a codec whose sizes vary

    async def _encode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        array = chunk_data.as_numpy_array().astype(chunk_spec.dtype.to_native_dtype(), order="C", copy=False)
        stored = await asyncio.to_thread(_chunks.encode, array, self.max_error, self.effort)
        return chunk_spec.prototype.buffer.from_bytes(stored)

    async def _decode_single(self, chunk_data: Any, chunk_spec: Any) -> Any:
        array = await asyncio.to_thread(_chunks.decode, chunk_data.to_bytes())
        number_type = chunk_spec.dtype.to_native_dtype()
        if (array.shape, array.dtype.name) != (tuple(chunk_spec.shape), number_type.name):
            raise FileError("The chunk belongs to an array of another shape or type. Get another copy of the store.")
        return chunk_spec.prototype.nd_buffer.from_numpy_array(array.astype(number_type, copy=False))
