"""For numcodecs, and so for Zarr format 2."""

from typing import Any, Self

import numcodecs.abc
import numpy as np
from numcodecs.compat import ensure_bytes, ensure_ndarray

from wavedesk.model.errors import UsageError
from wavedesk.zarr import _chunks, _settings


class Codec(numcodecs.abc.Codec):
    """A compressor that keeps every number within `max_error`, and NaN and infinities as they are.

    With `effort="max"` a chunk takes fewer bytes, and about ten times as long to write and to read.
    """

    codec_id = _settings.NAME

    def __init__(self, max_error: float = 0, effort: str = "normal") -> None:
        self.max_error, self.effort = _settings.checked(max_error, effort)

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        return cls(**_settings.known({key: value for key, value in config.items() if key != "id"}))

    def encode(self, buf: Any) -> bytes:
        """Plain bytes are kept exactly: they are another codec's output, and not numbers."""
        bound = 0 if isinstance(buf, bytes | bytearray) else self.max_error
        return _chunks.encode(_array(buf), bound, self.effort)

    def decode(self, buf: Any, out: Any = None) -> Any:
        """An array of the shape, type and order that were encoded. `out` is given its bytes."""
        array = _chunks.decode(ensure_bytes(buf))
        if out is None:
            return array
        target = _array(out)
        if target.nbytes != array.nbytes or not target.flags.writeable:
            raise UsageError(f"The chunk does not fit `out`. Give a writeable buffer of {array.nbytes:,} bytes.")
        if (target.shape, target.dtype) != (array.shape, array.dtype):
            order = "F" if target.flags.f_contiguous else "C"
            array = array.reshape(-1, order="A").view(target.dtype).reshape(target.shape, order=order)  # type: ignore[call-overload]
        np.copyto(target, array)
        return target


def _array(buffer: Any) -> np.ndarray:
    if isinstance(buffer, np.ndarray | np.generic):
        return np.asarray(buffer)
    try:
        return ensure_ndarray(buffer)
    except TypeError:
        raise UsageError(f"The codec needs an array, not {type(buffer).__name__}. Use numpy.asarray.") from None
