"""Values of a fixed width at each level, which is what gives every term a cost known in advance."""

import dataclasses
from collections.abc import Callable

import numpy as np

import wavedesk
from wavedesk.coding import Reader, fit_size, pack, step_code, step_size
from wavedesk.wavelets import Basis, Ranking, Terms

WIDEST = 48
_CODE_LIMIT = 16001


@dataclasses.dataclass(frozen=True)
class Precision:
    """At each level, finest first, a value names one of 2^width equal cells between ± that level's peak."""

    widths: np.ndarray
    peak_codes: np.ndarray

    @classmethod
    def covering(cls, basis: Basis, terms: Terms, steps: np.ndarray) -> "Precision":
        """Just enough bits for these terms in cells no larger than `steps`. A level with no term gets none."""
        peaks = np.zeros(len(steps))
        np.maximum.at(peaks, basis.levels(terms.positions) - 1, np.abs(terms.values))
        codes = np.array([step_code(peak) + 1 if peak else 0 for peak in peaks])
        cells = 2 * np.array([step_size(code) for code in codes]) / np.maximum(steps, 1e-200)
        return cls(np.where(peaks > 0, np.ceil(np.log2(cells.clip(2, 2.0**WIDEST))), 0).astype(np.int64), codes)

    @classmethod
    def of_peaks(cls, basis: Basis, coefficients: np.ndarray) -> "Precision":
        """Peaks that cover every coefficient, for values that carry their own widths."""
        peaks = np.zeros(basis.bands[0].level)
        for band in basis.bands:
            peaks[band.level - 1] = max(peaks[band.level - 1], np.abs(coefficients[:, *band.area]).max())
        return cls((peaks > 0).astype(np.int64), np.array([step_code(peak) + 1 if peak else 0 for peak in peaks]))

    @classmethod
    def read(cls, reader: Reader, basis: Basis) -> "Precision":
        widths, codes = np.zeros((2, basis.bands[0].level), np.int64)
        for level in range(len(widths)):
            widths[level] = reader.number(0, WIDEST)
            codes[level] = reader.number(-_CODE_LIMIT, _CODE_LIMIT) if widths[level] else 0
        return cls(widths, codes)

    def packed(self) -> bytes:
        return b"".join(
            pack(width, code) if width else pack(0) for width, code in zip(self.widths, self.peak_codes, strict=True)
        )

    def widened(self, level: int) -> "Precision":
        return dataclasses.replace(self, widths=self.widths + (np.arange(len(self.widths)) == level))

    @property
    def peaks(self) -> np.ndarray:
        return np.array([step_size(code) for code in self.peak_codes])

    def cells(self, levels: np.ndarray, values: np.ndarray) -> np.ndarray:
        return cells_of(values, self.peaks[levels - 1], self.widths[levels - 1])

    def values(self, levels: np.ndarray, cells: np.ndarray) -> np.ndarray:
        return cell_values(cells, self.peaks[levels - 1], self.widths[levels - 1])


def cells_of(values: np.ndarray, peaks: np.ndarray, widths: np.ndarray | int) -> np.ndarray:
    counts = np.left_shift(1, widths, dtype=np.int64)
    return np.floor((values / peaks + 1) / 2 * counts).clip(0, counts - 1).astype(np.int64)


def cell_values(cells: np.ndarray, peaks: np.ndarray, widths: np.ndarray | int) -> np.ndarray:
    return ((2 * cells + 1) / np.left_shift(1, widths, dtype=np.int64) - 1) * peaks


Store = Callable[[Terms, Precision], wavedesk.Encoded]
Load = Callable[[bytes, wavedesk.Header], np.ndarray]


def fill(job: wavedesk.Job, ranking: Ranking, store: Store, load: Load) -> tuple[wavedesk.Encoded, Precision]:
    """Take terms in order until the next would not fit, then spend what is left on wider values."""
    size, pixels, basis = int(job.budget.value), job.image.pixels, ranking.basis
    factors = ranking.level_factors()

    def choose(count: int) -> tuple[Terms, Precision]:
        job.progress(0.5, "Fitting the size")
        terms = ranking.top(count)
        # A position costs many bits, so a kept value is worth knowing to within the smallest one kept.
        steps = ranking.scores(terms.positions).min(initial=np.inf) / factors
        steps = np.minimum(steps, np.sqrt(steps * steps[0]))
        return terms, Precision.covering(basis, terms, np.maximum(steps, 1 if pixels.dtype.kind == "u" else 0))

    most = max(1, len(ranking.top(8 * size).positions))
    count, encoded = fit_size(lambda count: store(*choose(count)), size, 1, most, size / 2, slack=0)
    terms, precision = choose(count)
    while count < most or not _is_exact(
        load(encoded.payload, wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype)), pixels
    ):
        before = precision
        for level in reversed(np.flatnonzero((precision.widths > 0) & (precision.widths < WIDEST)).tolist()):
            if len((wider := store(terms, precision.widened(level))).payload) <= size:
                encoded, precision = wider, precision.widened(level)
        if precision is before:
            break
        job.progress(0.8, "Fitting the size")
    return encoded, precision


def _is_exact(decoded: np.ndarray, pixels: np.ndarray) -> bool:
    return np.array_equal(np.rint(decoded) if pixels.dtype.kind == "u" else decoded.astype(pixels.dtype), pixels)
