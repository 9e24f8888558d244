"""Solvers that write a standard picture format."""

import re
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from wavedesk.imaging import tagging, trailer
from wavedesk.imaging.read import read_as, read_frame
from wavedesk.model.format import Format
from wavedesk.model.image import Image
from wavedesk.model.solver import Header, Solver


class NativeSolver(Solver):
    """A solver whose payload is a whole file, in a format that `wavedesk.load` reads or that it brings along.

    The host adds no container and reads the file as it would any picture. The file should carry `job.image.profile`,
    which is None for sRGB; if it does not, the result says so. Samples of a type that is not among `sample_types` are
    shifted or scaled into one that is, and the host ends the file with their scale.
    """

    suffix: str
    """Such as ".jpg"."""
    file_format: Format | None = None
    """The reader of its files, if WaveDesk has none. It serves wherever such a file is opened."""

    _may_change_planes = False
    _other_suffixes: Mapping[bytes, str] = MappingProxyType({})
    """If it writes several formats: patterns for the first bytes of the others, and their suffixes."""

    def decode(self, payload: bytes, header: Header) -> np.ndarray:
        return read_own(self, payload).pixels

    @staticmethod
    def tagged(data: bytes, image: Image) -> bytes:
        """A PNG, JPEG, JPEG-LS, JPEG 2000, WebP, AVIF or JPEG XL file with no profile, given that of `image`.

        JPEG XL says sRGB where there is none. Any other file comes back as it is.
        """
        return tagging.tagged(data, image)

    @staticmethod
    def with_planes(data: bytes, image: Image) -> bytes:
        """A WebP, AVIF or JPEG XL file that WaveDesk will read with the planes of `image`, which they may not record.

        Any other file comes back as it is.
        """
        return trailer.with_planes(data, image)


def read_own(solver: NativeSolver, data: bytes) -> Image:
    name = f"the file from {solver.name}"
    return (read_as(solver.file_format, data, name) if solver.file_format else read_frame(data, name)).image


def suffix_of(solver: NativeSolver, data: bytes) -> str:
    others = (suffix for start, suffix in solver._other_suffixes.items() if re.match(start, data, re.DOTALL))
    return next(others, str(solver.suffix))
