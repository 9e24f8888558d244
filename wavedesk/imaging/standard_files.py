"""What a standard codec's file carries of a picture's tags, and what it loses."""

import functools
from collections.abc import Callable, Sequence

from wavedesk.imaging import resolution, trailer, traits
from wavedesk.model.image import Image, tags_of
from wavedesk.model.tags import PixelSize

_DESCRIBED = (".png", ".jpg", ".jpeg", ".jp2")


def describer(image: Image, suffixes: Sequence[str]) -> tuple[int, Callable[[bytes], bytes]]:
    """The most bytes that describing a file of any of these formats takes, and a function that does so."""
    size, described = tags_of(image).pixel_size, [suffix for suffix in suffixes if suffix in _DESCRIBED]
    if size is None or not described:
        return 0, bytes
    room = max(resolution.added_bytes(size, suffix) for suffix in described)
    return room, functools.partial(_described, size=size, room=room)


def losses(image: Image, data: bytes) -> tuple[str, ...]:
    """The finished file is asked, as its solver may have scaled the samples or left no room for a pixel's size."""
    size, scale = tags_of(image).pixel_size, trailer.without_scale(data)[1]
    unfit = [traits.PIXEL_SIZE] if size and resolution.stated(data, size) != data else []
    lost = traits.losses(image, traits.Holder.CODEC, unfit)
    if scale and scale.values()[:2].tolist() != [0, 1]:
        lost.append("its own numbers, which only WaveDesk works out again")
    return tuple(lost)


def _described(data: bytes, size: PixelSize, room: int) -> bytes:
    """A third party's file may be of another format than its suffix says."""
    described = resolution.stated(data, size)
    return described if described and len(described) <= len(data) + room else data
