"""A synopsis: some terms of a wavelet basis, as a payload. `docs/file-format.md` gives the layout."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from wavedesk.coding._bands import decode_bands, encode_bands, value_bits_by_plane
from wavedesk.coding._numbers import decode_numbers, encode_numbers
from wavedesk.model.fields import Reader, pack
from wavedesk.model.image import Image
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.wavelets import Basis, Terms

_SINGLE, _DOUBLE, _QUANTISED, _BY_PLANE = range(4)
_JOINT = 4  # added to the layout, for a basis across the colours
STEPS_PER_OCTAVE = 64
_STEP_CODE_LIMIT = 250 * STEPS_PER_OCTAVE
# Products round the same on every machine, which `pow` does not.
_STEP_FRACTIONS = np.cumprod([1.0] + [1.0108892860517005] * (STEPS_PER_OCTAVE - 1))  # 2^(1/64)
_PLANE_CODE_LIMIT = 8 * STEPS_PER_OCTAVE
MOST_REFINEMENTS = 24
LARGEST_MULTIPLE = 2**30


def step_size(code: int) -> float:
    """The quantiser step 2^(code / 64)."""
    octave, fraction = divmod(int(code), STEPS_PER_OCTAVE)
    return math.ldexp(_STEP_FRACTIONS[fraction], octave)


def step_code(step: float) -> int:
    """The code whose `step_size` is nearest to `step`."""
    code = round(STEPS_PER_OCTAVE * math.log2(step)) if step > 0 else -_STEP_CODE_LIMIT
    return min(max(code, -_STEP_CODE_LIMIT), _STEP_CODE_LIMIT)


def encode_terms(basis: Basis, terms: Terms, double: bool = False) -> Encoded:
    """Store terms unquantised, as single floats, which suit integer pictures, or as `double` ones."""
    gaps = encode_numbers(np.diff(terms.positions, prepend=-1) - 1)
    values = terms.values.astype("<f8" if double else "<f4").tobytes()
    count = len(terms.positions)
    payload = _front(basis, _DOUBLE if double else _SINGLE) + pack(count, gaps) + values
    return Encoded(payload, terms=count, breakdown={"positions": 8 * len(gaps), "values": 8 * len(values)})


def encode_quantised(
    basis: Basis, planes: int, multiples: Terms, step_codes: Sequence[int], plane_codes: Sequence[int] = ()
) -> Encoded:
    """Store terms whose values are whole multiples, below 2³¹, of one step a level, finest level first.

    Given `plane_codes`, from −512 to 512, each plane's steps are multiplied by the `step_size` of its code.
    """
    integers = np.zeros((planes, *basis.shape), np.int32)
    integers.ravel()[multiples.positions] = multiples.values
    stream, bits = encode_bands(integers)
    changes = np.diff(step_codes, prepend=0).tolist()
    layout, codes = (_BY_PLANE, [*changes, *plane_codes]) if any(plane_codes) else (_QUANTISED, changes)
    payload = _front(basis, layout) + pack(*codes, stream)
    return Encoded(payload, terms=int(np.count_nonzero(multiples.values)), breakdown=bits)


def decode_synopsis(payload: bytes, header: Header) -> np.ndarray:
    """The real-valued picture that a synopsis stands for."""
    basis, terms = read_synopsis(payload, header)
    return basis.render(terms, header)


def read_synopsis(payload: bytes, header: Header) -> tuple[Basis, Terms]:
    """The basis and terms in a payload from `encode_terms`, `encode_quantised` or `encode_ranked`."""
    height, width, planes = header.shape
    reader = Reader(payload)
    basis, layout = _read_front(reader, height, width)
    if layout >= _QUANTISED:
        return basis, _read_quantised(reader, basis, planes, layout)
    samples = height * width * planes
    count, gaps, raw = reader.number(0, samples), reader.block(), reader.rest()
    value_type = np.dtype("<f8" if layout == _DOUBLE else "<f4")
    reader.check(len(raw) == count * value_type.itemsize)
    strides = decode_numbers(gaps, count) + 1
    reader.check(((strides > 0) & (strides <= samples)).all() and strides.sum() <= samples)
    values = np.frombuffer(raw, value_type)
    reader.check(np.isfinite(values).all())
    return basis, Terms(np.cumsum(strides) - 1, values.astype(np.float64))


def terms_of(synopsis: Encoded, job: Job) -> Terms:
    """The terms in a synopsis of the job's picture."""
    return read_synopsis(synopsis.payload, Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype))[1]


def split_by_plane(synopsis: Encoded, image: Image) -> Encoded:
    """The same synopsis of this picture, with a breakdown that tells each plane's values apart."""
    reader = Reader(synopsis.payload)
    basis, layout = _read_front(reader, image.height, image.width)
    if layout >= _QUANTISED:
        _read_codes(reader, basis, image.planes, layout)
        bits = value_bits_by_plane(decode_bands(reader.block(), image.planes, *basis.shape))
    else:
        terms = read_synopsis(synopsis.payload, Header(shape=image.pixels.shape, dtype=image.pixels.dtype))[1]
        bits = np.bincount(terms.positions // math.prod(basis.shape), minlength=image.planes)
    # Floats, and the bits that refine multiples, are shared out in proportion.
    positions = synopsis.breakdown["positions"]
    bits = bits * (sum(synopsis.breakdown.values()) - positions) / (bits.sum() or 1)
    values = {f"{name} values": share for name, share in zip(image.plane_names, bits.tolist(), strict=True)}
    return dataclasses.replace(synopsis, breakdown={"positions": positions, **values})


def _front(basis: Basis, layout: int) -> bytes:
    return pack(basis.wavelet.encode(), layout + _JOINT if basis.joint else layout)


def _read_front(reader: Reader, height: int, width: int) -> tuple[Basis, int]:
    wavelet = reader.block().decode("latin-1")
    joint, layout = divmod(reader.number(_SINGLE, _JOINT + _BY_PLANE), _JOINT)
    return Basis(wavelet, height, width, bool(joint)), layout


def _read_codes(reader: Reader, basis: Basis, planes: int, layout: int) -> tuple[np.ndarray, list[int]]:
    limit = 2 * _STEP_CODE_LIMIT
    codes = np.cumsum([reader.number(-limit, limit) for _ in range(basis.bands[0].level)])
    reader.check(np.abs(codes).max() <= _STEP_CODE_LIMIT)
    if layout != _BY_PLANE:
        return codes, []
    return codes, [reader.number(-_PLANE_CODE_LIMIT, _PLANE_CODE_LIMIT) for _ in range(planes)]


def _read_quantised(reader: Reader, basis: Basis, planes: int, layout: int) -> Terms:
    codes, plane_codes = _read_codes(reader, basis, planes, layout)
    integers = decode_bands(reader.block(), planes, *basis.shape).ravel()
    positions = np.flatnonzero(integers != 0)
    multiples = integers[positions].astype(np.float64)
    bits = np.unpackbits(np.frombuffer(reader.rest(), np.uint8))
    reader.check(len(bits) <= MOST_REFINEMENTS * len(positions))
    for depth, start in enumerate(range(0, len(bits), max(1, len(positions)))):
        halves = bits[start : start + len(positions)]
        multiples[: len(halves)] += np.ldexp(halves - 0.5, -depth - 1)
    values = multiples * steps_at(basis, positions, codes.tolist())
    if plane_codes:
        values *= np.array([step_size(code) for code in plane_codes])[positions // math.prod(basis.shape)]
    return Terms(positions, values)


def refinement_bytes(fractions: np.ndarray, room: int) -> bytes:
    """Bytes to append to a quantised payload: further binary digits of its values, a round at a time.

    `fractions` are what rounding took off the non-zero multiples, from −½ to ½.
    """
    room = min(room, MOST_REFINEMENTS * len(fractions) // 8)
    if not room:
        return b""
    rounds = -(-8 * room // len(fractions))
    digits = np.minimum(np.ldexp(fractions[: 8 * room] + 0.5, rounds), 2**rounds - 1).clip(0).astype(np.int64)
    bits = np.concatenate([(digits >> place & 1).astype(np.uint8) for place in reversed(range(rounds))])
    return np.packbits(bits[: 8 * room]).tobytes()


def steps_at(basis: Basis, positions: np.ndarray, step_codes: Sequence[int]) -> np.ndarray:
    return np.array([step_size(code) for code in step_codes])[basis.levels(positions) - 1]
