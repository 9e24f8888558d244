"""A toolkit for plugins: an adaptive entropy coder, and payloads of wavelet terms built on it.

Most solvers need only `fit_size`, `encode_numbers` and `decode_numbers`, `pack` and `Reader`, and `measured_error`.
The other names are low-level parts of the built-in solvers. They keep working, but assume that you have read those.

Its decoders raise `wavedesk.FileError` on damaged data. Importing it loads Numba; see `wavedesk.kernels`.
"""

from wavedesk.coding._bands import decode_bands, encode_bands
from wavedesk.coding._compact import encode_compact
from wavedesk.coding._entropy import Coder, code_flag, code_integer, code_odds, has_run_out, size_class
from wavedesk.coding._fit import decoded_error, encode_ranked
from wavedesk.coding._numbers import decode_numbers, encode_numbers
from wavedesk.coding._parts import decode_parts, encode_parts, part_count
from wavedesk.coding._priced import PricedTerms
from wavedesk.coding._refined import encode_refined
from wavedesk.coding._synopsis import (
    decode_synopsis,
    encode_quantised,
    encode_terms,
    read_synopsis,
    split_by_plane,
    step_code,
    step_size,
    terms_of,
)
from wavedesk.imaging.depth import narrowed
from wavedesk.imaging.profiles import linear_light
from wavedesk.model.fields import Reader, pack
from wavedesk.search.sizes import fit_size, measured_error

__all__ = [
    "Coder",
    "PricedTerms",
    "Reader",
    "code_flag",
    "code_integer",
    "code_odds",
    "decode_bands",
    "decode_numbers",
    "decode_parts",
    "decode_synopsis",
    "decoded_error",
    "encode_bands",
    "encode_compact",
    "encode_numbers",
    "encode_parts",
    "encode_quantised",
    "encode_ranked",
    "encode_refined",
    "encode_terms",
    "fit_size",
    "has_run_out",
    "linear_light",
    "measured_error",
    "narrowed",
    "pack",
    "part_count",
    "read_synopsis",
    "size_class",
    "split_by_plane",
    "step_code",
    "step_size",
    "terms_of",
]
