"""Solvers that write a standard picture format."""

import numpy as np

from wavedesk.imaging.read import read_frame
from wavedesk.model.solver import Header, Solver


class NativeSolver(Solver):
    """A solver whose payload is a whole file, in a format that `wavedesk.load` reads.

    The host adds no container and reads the file as it would any picture. The file should carry `job.image.profile`,
    which is None for sRGB; if it does not, the result says so.
    """

    suffix: str
    """Such as ".jpg"."""

    def decode(self, payload: bytes, header: Header) -> np.ndarray:
        return read_frame(payload, f"the file from {self.name}")[0].pixels
