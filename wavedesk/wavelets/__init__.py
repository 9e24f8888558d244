"""A toolkit for plugins: wavelet bases for pictures of any size, the paper's ranking of their terms, and refinement.

Importing it loads Numba; see `wavedesk.kernels`.
"""

from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._layout import Band
from wavedesk.wavelets._ranking import Ranking
from wavedesk.wavelets._refine import Refiner
from wavedesk.wavelets._stream import StreamRanking

__all__ = ["Band", "Basis", "Ranking", "Refiner", "StreamRanking", "Terms"]
