"""What a standard codec's file carries of a picture's tags, and what it loses."""

from collections.abc import Callable

from wavedesk.model.image import Image, tags_of
from wavedesk.model.tags import METADATA_NAMES


def describer(image: Image, suffix: str) -> tuple[int, Callable[[bytes], bytes]]:
    """The most bytes that describing such a file takes, and a function that does so."""
    return 0, bytes


def losses(image: Image, data: bytes) -> tuple[str, ...]:
    tags = tags_of(image)
    lost = ["its holes, which the file fills with invented values"] if image.missing is not None else []
    lost += ["its position on the ground"] if tags.geo else []
    return (*lost, *(f"its {METADATA_NAMES[name]}" for name in tags.metadata))
