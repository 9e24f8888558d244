"""A job as the tree programs see it."""

import math

import numpy as np
import psutil

import wavedesk
from wavedesk.coding import encode_compact, encode_quantised, encode_terms, measured_error, step_size
from wavedesk.wavelets import Basis, Terms
from wavedesk_haar.leaves import Pass
from wavedesk_haar.tree import Tree

_OCTAVE = 64  # step codes


class Problem:
    """`weights` are scaled so that the largest is 1; `heaviest` is what that was."""

    def __init__(self, job: wavedesk.Job) -> None:
        self.job = job
        self.pixels = job.image.pixels
        self.values: str = job.options.values
        self.basis = Basis("haar", job.image.height, job.image.width)
        self.peak = max(float(self.pixels.max()), -float(self.pixels.min()))
        self.heaviest = 1.0 if job.weights is None else float(job.weights.max())
        self.weights = np.ones((1, 1)) if job.weights is None else job.weights.astype(float) / self.heaviest
        self.done, self.note = 0.0, "Searching"

    def tick(self) -> None:
        self.job.progress(self.done, self.note)

    def advance(self, planes: int = 1) -> None:
        """Count a pass over so many planes. Nobody knows how many a search will take."""
        self.done += (1 - self.done) * 0.15 * planes / self.pixels.shape[2]

    def tree(self, plane: int, spreads: np.ndarray, run: Pass) -> Tree:
        self.advance()
        return Tree(self.pixels[..., plane].astype(np.float32), spreads, run, self.values, self.tick)

    def multiples(self, planes: list[Terms]) -> Terms:
        """All planes' terms in one."""
        area = math.prod(self.basis.shape)
        positions = [terms.positions + plane * area for plane, terms in enumerate(planes)]
        return Terms(np.concatenate(positions), np.concatenate([terms.values for terms in planes]))

    def coefficients(self, multiples: Terms, grid_step: float) -> Terms:
        """From a tree's amplitudes to the basis's own scale."""
        lengths = np.sqrt(2.0**self.basis.halvings)[self.basis.levels(multiples.positions) - 1]
        return Terms(multiples.positions, multiples.values * (grid_step / 2) * lengths)

    def restrict(self, terms: Terms) -> Terms:
        """The same positions with the transform's values, except where the option `values` leaves them free."""
        if self.values == "unrestricted":
            return terms
        own = self.basis.analyse(self.pixels).ravel()[terms.positions].astype(np.float64)
        free = (terms.positions % math.prod(self.basis.shape) == 0) & (self.values == "hybrid")
        return Terms(terms.positions, np.where(free, terms.values, own))

    def encode(self, terms: Terms) -> wavedesk.Encoded:
        """Quantising may take only the hundredth of ε that the searches leave, and restricted values stay exact."""
        options = self.job.options
        if self.values != "unrestricted":
            return encode_terms(self.basis, terms, double=self.pixels.dtype.kind == "f")
        tolerance = min(0.009 * options.epsilon / (1 + options.epsilon), 0.0045)
        return encode_compact(self.job, self.basis, terms, [options.norm], tolerance)

    def encode_on_grid(self, multiples: Terms, grid_code: int) -> wavedesk.Encoded:
        if np.abs(multiples.values).max(initial=0) >= 2**31:
            return encode_terms(self.basis, self.coefficients(multiples, step_size(grid_code)), double=True)
        if (multiples.values % 2).any():
            grid_code -= _OCTAVE
        else:
            multiples = Terms(multiples.positions, multiples.values // 2)
        codes = grid_code + _OCTAVE // 2 * self.basis.halvings
        return encode_quantised(self.basis, self.pixels.shape[2], multiples, codes.tolist())

    def error(self, terms: Terms, norm: float) -> float:
        """Per sample, before rounding, under the scaled weights."""
        rebuilt = self.basis.render(terms, wavedesk.Header(shape=self.pixels.shape, dtype=self.pixels.dtype))
        return measured_error(self.job, rebuilt, norm, rounded=False) / self.heaviest

    def certificate(self, norm: float, lower_bound: float) -> wavedesk.Certificate:
        count = int(self.job.budget.value)
        scope = f"{count:,} Haar {'term' if count == 1 else 'terms'}"
        return wavedesk.Certificate(norm=norm, lower_bound=lower_bound * self.heaviest, scope=scope)


def sparse(amplitudes: np.ndarray) -> Terms:
    positions = np.flatnonzero(amplitudes != 0)
    return Terms(positions, amplitudes.ravel()[positions])


def memory_limit() -> float:
    """Half of the machine's memory."""
    return psutil.virtual_memory().total / 2


def too_fine(epsilon: float, workable: float | None) -> wavedesk.SolverError:
    remedy = f"Use epsilon={workable:g} or more" if workable else "Scale the picture down"
    return wavedesk.SolverError(
        f"haar-fptas would need too much memory or time for epsilon={epsilon:g} on this picture. "
        f"{remedy}, or use greedy:refine=true."
    )
