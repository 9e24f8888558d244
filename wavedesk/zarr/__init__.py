"""The codec `wavedesk` for Zarr: `Codec` for format 2 and numcodecs, and `Serializer` for format 3.

Both are registered by entry points, so a program that only reads need not import them.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wavedesk.zarr._codec import Codec
    from wavedesk.zarr._serializer import Serializer

__all__ = ["Codec", "Serializer"]


def __getattr__(name: str) -> type:
    """Each is imported when asked for, so that `Codec` also serves those who have zarr-python 2, or none."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(importlib.import_module(f"{__name__}._{name.lower()}"), name)
    except ModuleNotFoundError as error:
        if (library := str(error.name).partition(".")[0]) not in ("numcodecs", "zarr"):
            raise
        needed = "zarr 3" if library == "zarr" else library
        raise ImportError(f"{__name__}.{name} needs {needed}. Install WaveDesk with its extra `zarr`.") from None
