"""Terms with scale-dependent indices. Values have one width a level (`spectrum`) or their own (`bit-complexity`)."""

import dataclasses
import math

import numpy as np

import wavedesk
from wavedesk.coding import Reader, fit_size, pack
from wavedesk.kernels import kernel
from wavedesk.wavelets import Basis, Ranking, Terms
from wavedesk_quantize import bounds
from wavedesk_quantize.bits import pack_bits, read_bits
from wavedesk_quantize.indices import ScaledIndices
from wavedesk_quantize.values import WIDEST, Precision, cell_values, cells_of, fill

# How values are held: in cells of their level's width, in cells of their own width, or as floats of so many bits.
_FIXED, _OWN, _SINGLE, _DOUBLE = 0, 1, 32, 64
_FINEST = 2**44  # guesses of the error, to the largest score


class _Coder:
    def __init__(self, job: wavedesk.Job) -> None:
        image = job.image
        self.basis = Basis(job.options.wavelet, image.height, image.width)
        self.ranking = Ranking(self.basis, self.basis.analyse(image.pixels), job.options.norm)
        self.indices = ScaledIndices(self.basis, image.planes)
        self.index_costs = self.indices.level_bits + self.indices.place_bits

    def store(
        self, layout: int, positions: np.ndarray, fields: np.ndarray, widths: np.ndarray, table: bytes
    ) -> wavedesk.Encoded:
        levels = self.basis.levels(positions)
        # A width w is written as w in 2⌊log w⌋ + 1 bits, so its leading zeros tell its length (Elias's gamma code).
        gamma = (2 * np.frexp(widths)[1] - 1) * (layout == _OWN)
        values = np.column_stack([levels - 1, self.indices.places(positions), widths, fields])
        sizes = np.column_stack(
            [np.full(len(levels), self.indices.level_bits), self.indices.place_bits[levels - 1], gamma, widths]
        )
        breakdown = dict(zip(("levels", "places", "widths", "values"), sizes.sum(axis=0).tolist(), strict=True))
        payload = pack(self.basis.wavelet.encode(), layout, len(positions)) + table + pack_bits(values, sizes)
        return wavedesk.Encoded(payload, terms=len(positions), breakdown=breakdown)

    def room(self, job: wavedesk.Job, table: bytes) -> int:
        return 8 * (int(job.budget.value) - len(pack(self.basis.wavelet.encode(), 0, 0) + table))


def encode_spectrum(job: wavedesk.Job) -> wavedesk.Encoded:
    coder = _Coder(job)
    basis, ranking = coder.basis, coder.ranking
    if job.budget.kind == "terms":
        positions, values = ranking.top(int(job.budget.value))
        layout = _DOUBLE if job.image.pixels.dtype.kind == "f" else _SINGLE
        fields = values.astype(f"f{layout // 8}").view(f"i{layout // 8}")
        encoded = coder.store(layout, positions, fields, np.full(len(fields), layout), b"")
        return dataclasses.replace(encoded, certificate=ranking.certificate(int(job.budget.value)))

    def store(terms: Terms, precision: Precision) -> wavedesk.Encoded:
        levels = basis.levels(terms.positions)
        return coder.store(
            _FIXED,
            terms.positions,
            precision.cells(levels, terms.values),
            precision.widths[levels - 1],
            precision.packed(),
        )

    encoded, precision = fill(job, ranking, store, decode)
    costs, room = coder.index_costs + np.maximum(precision.widths, 1), coder.room(job, precision.packed())
    proof = bounds.certificate(
        job,
        ranking,
        costs,
        room,
        lambda: bounds.first_that_does_not_fit(ranking, room, lambda at: costs[basis.levels(at) - 1]),
        f"indices of {bounds.by_level(coder.index_costs)}, and values of {bounds.by_level(costs - coder.index_costs)}",
    )
    return dataclasses.replace(encoded, certificate=proof)


def encode_bit_complexity(job: wavedesk.Job) -> wavedesk.Encoded:
    coder = _Coder(job)
    basis, ranking = coder.basis, coder.ranking
    by_terms, value = job.budget.kind == "terms", int(job.budget.value)
    # No term costs under two bits, so a guess that needs more terms than these fails whatever they are.
    candidates = ranking.top(value if by_terms else 4 * value + 1)
    scores, levels = ranking.scores(candidates.positions), basis.levels(candidates.positions)
    scale = Precision.of_peaks(basis, ranking.coefficients)
    peaks, top = scale.peaks[levels - 1], float(scores.max(initial=0)) or 1.0

    def within(guess: float) -> wavedesk.Encoded:
        """Each term that cannot be dropped, as the shortest value that leaves it a score of at most `guess`."""
        job.progress(0.5, "Guessing the error")
        kept = np.flatnonzero(scores > guess)
        values, own_peaks = candidates.values[kept], peaks[kept]
        tolerances = guess * np.abs(values) / scores[kept]
        widths, waiting = np.full(len(kept), WIDEST), np.arange(len(kept))
        for width in range(1, WIDEST):
            nearest = cell_values(cells_of(values[waiting], own_peaks[waiting], width), own_peaks[waiting], width)
            close = np.abs(nearest - values[waiting]) <= tolerances[waiting]
            widths[waiting[close]], waiting = width, waiting[~close]
        return coder.store(
            _OWN, candidates.positions[kept], cells_of(values, own_peaks, widths), widths, scale.packed()
        )

    # Below this an integer picture comes back exactly, and more bits are waste.
    needless = 0.02 * float(ranking.level_factors().min()) if job.image.pixels.dtype.kind == "u" else 0
    finest = max(top / _FINEST, needless)
    if by_terms:
        return dataclasses.replace(
            within(max(ranking.score_after(value), finest)), certificate=ranking.certificate(value)
        )
    failed = [0.0]

    def make(setting: int) -> wavedesk.Encoded:
        if len((encoded := within(top * 1024 / setting)).payload) > value:
            failed.append(top * 1024 / setting)
        return encoded

    guess = top * 1024 / (ranking.score_after(value // 3) or finest)
    encoded = fit_size(make, value, 1024, max(1024, math.ceil(1024 * top / finest)), guess, slack=0)[1]
    assumed = f"indices of {bounds.by_level(coder.index_costs)}, and values of any width on this file's scales"
    room = coder.room(job, scale.packed())
    proof = bounds.certificate(job, ranking, coder.index_costs + 2, room, lambda: max(failed), assumed)
    return dataclasses.replace(encoded, certificate=proof)


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    basis, terms = read(payload, header)
    return basis.render(terms, header)


def read(payload: bytes, header: wavedesk.Header) -> tuple[Basis, Terms]:
    reader = Reader(payload)
    basis = Basis(reader.block().decode("latin-1"), *header.shape[:2])
    layout, count = reader.number(_FIXED, _DOUBLE), reader.number(0, min(math.prod(header.shape), 8 * len(payload)))
    reader.check(layout in (_FIXED, _OWN, _SINGLE, _DOUBLE))
    indices = ScaledIndices(basis, header.shape[2])
    precision = Precision.read(reader, basis) if layout < _SINGLE else None
    widths = (
        precision.widths
        if precision and layout == _FIXED
        else np.full(len(indices.counts), layout if layout > _OWN else -1)
    )
    stream, records = np.frombuffer(reader.rest(), np.uint8), np.zeros((4, count), np.int64)
    reader.check(-(-_read_records(stream, indices.level_bits, indices.place_bits, widths, records) // 8) == len(stream))
    levels, places, own_widths, fields = records
    reader.check((levels > 0).all() and (places < indices.counts[levels - 1]).all())
    if precision:
        values = cell_values(fields, precision.peaks[levels - 1], own_widths)
    else:
        values = fields.astype(f"i{layout // 8}").view(f"f{layout // 8}")
    return basis, Terms(indices.positions(levels, places), values)


@kernel
def _read_records(
    stream: np.ndarray, level_bits: int, place_bits: np.ndarray, widths: np.ndarray, records: np.ndarray
) -> int:
    """Returns the number of bits read. It stops at a record out of range, leaving its level 0."""
    at = 0
    for record in range(records.shape[1]):
        level = read_bits(stream, at, level_bits)
        if level >= len(widths):
            break
        place = read_bits(stream, at + level_bits, place_bits[level])
        at += level_bits + place_bits[level]
        width, zeros = widths[level], 0
        if width < 0:
            while zeros < 6 and not read_bits(stream, at + zeros, 1):
                zeros += 1
            width = read_bits(stream, at, 2 * zeros + 1)
            at += 2 * zeros + 1
            if not 1 <= width <= WIDEST:
                break
        records[0, record], records[1, record] = level + 1, place
        records[2, record], records[3, record] = width, read_bits(stream, at, width)
        at += width
    return at
