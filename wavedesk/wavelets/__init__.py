"""A toolkit for plugins: wavelet bases for pictures of any size, and the paper's ranking of their terms.

Importing it loads Numba; see `wavedesk.kernels`.
"""

from wavedesk.wavelets._basis import Basis, Terms
from wavedesk.wavelets._layout import Band
from wavedesk.wavelets._ranking import Ranking

__all__ = ["Band", "Basis", "Ranking", "Terms"]
