"""WaveDesk: one picture, one budget, several compression solvers.

The public API is the names in ``__all__`` here, in `wavedesk.testing`, and in the three toolkits for plugins:
`wavedesk.wavelets`, `wavedesk.coding` and `wavedesk.kernels`. Importing `wavedesk.pillow` teaches Pillow our
files, and `wavedesk.zarr` has a codec for Zarr. Every other module and name is private and may change.
"""

from wavedesk.host.api import compress, decompress, load, measure, stream
from wavedesk.host.discovery.hookspecs import hookimpl
from wavedesk.host.discovery.native import NativeSolver
from wavedesk.model.budget import Budget
from wavedesk.model.errors import BudgetError, BudgetTooSmall, Error, FileError, SolverError, UsageError
from wavedesk.model.format import Format, Frame
from wavedesk.model.image import Image
from wavedesk.model.metric import Measurement, Metric
from wavedesk.model.options import Norm, Options, Wavelet
from wavedesk.model.preset import Preset
from wavedesk.model.result import Certificate, Errors, Result
from wavedesk.model.solver import API_VERSION, Encoded, Header, Job, Solver
from wavedesk.model.synopsis import Synopsis
from wavedesk.search.ladders import best_on_ladders
from wavedesk.search.rungs import Ladder

__all__ = [
    "API_VERSION",
    "Budget",
    "BudgetError",
    "BudgetTooSmall",
    "Certificate",
    "Encoded",
    "Error",
    "Errors",
    "FileError",
    "Format",
    "Frame",
    "Header",
    "Image",
    "Job",
    "Ladder",
    "Measurement",
    "Metric",
    "NativeSolver",
    "Norm",
    "Options",
    "Preset",
    "Result",
    "Solver",
    "SolverError",
    "Synopsis",
    "UsageError",
    "Wavelet",
    "best_on_ladders",
    "compress",
    "decompress",
    "hookimpl",
    "load",
    "measure",
    "stream",
]
