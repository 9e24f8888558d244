"""Decoding a third party's file where its encoder's memory is out of reach, so that no plugin can grade itself."""

import contextlib
import copy
from collections.abc import Callable, Sequence

import numpy as np

from wavedesk.host import memory
from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.discovery.program import Program
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving.decoding import Decoded, decode_with_values
from wavedesk.host.wdz import container
from wavedesk.host.workers import messages
from wavedesk.host.workers.decoder import Decoder, Outcome
from wavedesk.imaging import formats, holes, metrics
from wavedesk.model.errors import Error, FileError, SolverError, UsageError
from wavedesk.model.image import Image
from wavedesk.model.solver import Solver

# Of the largest sample, on average. Sums of floats differ in their last bits with the number of threads.
_ROUNDING = 1e-5


class NeedsItsEncoder(SolverError):
    """A file failed, or gave other pixels, away from its encoder."""

    @classmethod
    def of(cls, solver: Solver, elsewhere: Outcome) -> "NeedsItsEncoder":
        fault, rule = "decodes its file to other pixels", "decode must use only the payload and header"
        cause = None
        if isinstance(elsewhere, messages.Failed):
            fault, cause = "cannot decode its file", SolverError(f"{elsewhere.message}\n{elsewhere.traceback}".strip())
        if isinstance(solver, NativeSolver):
            rule = "reader must use only the file's bytes"
        error = cls(f"{solver.name} {fault} without what encode left in memory. Its {rule}.")
        error.__cause__ = cause
        return error


class Isolation:
    """Call `prepare` before a solver encodes, and give `decode` to `run`.

    A script may hold a solver that no other process can load. If `is_in_script`, its files are decoded by a copy of
    it from before it first encoded. That puts `self` out of reach, but not its class or any module.
    """

    def __init__(self, registry: Registry, decoder: Decoder, is_in_script: bool = False) -> None:
        self._registry, self._decoder, self._is_in_script = registry, decoder, is_in_script
        self._copies: dict[str, Solver] = {}

    def applies_to(self, solver: Solver, data: bytes = b"") -> bool:
        """Whether code that shares the solver's memory would read its file. A program keeps none between its runs."""
        if not self._registry.is_third_party(solver.name) or isinstance(solver, Program):
            return False
        has_own_reader = not isinstance(solver, NativeSolver) or solver.file_format is not None
        return has_own_reader or (bool(data) and self.is_read_by_third_party(data))

    def is_read_by_third_party(self, data: bytes) -> bool:
        if data.startswith(container.MAGIC):
            return self._registry.is_third_party(container.unwrap(data)[0].solver)
        others = (plugin for plugin in self._registry.catalogue().plugins if not plugin.is_built_in)
        return any(formats.matches(known, data) for plugin in others for known in plugin.formats)

    def prepare(self, solver: Solver) -> None:
        """Wait until there is a place to decode its files."""
        if self.applies_to(solver):
            self._find_place(solver)

    def decode(self, registry: Registry, data: bytes, solver: Solver) -> Decoded:
        if not self.applies_to(solver, data):
            return decode_with_values(registry, data, solver)
        try:
            return self._cross_checked(solver, data)
        except NeedsItsEncoder:
            if solver.name in self._copies or not self._catch_up():
                raise
        return self._cross_checked(solver, data)

    def decompress(self, data: bytes, frame: int, bands: Sequence[int] | None) -> Image:
        """Where a crash costs only this file."""
        with self._decoder.asking(messages.Decompress(data, frame, None if bands is None else tuple(bands))) as outcome:
            if isinstance(there := outcome(), messages.Failed):
                raise (UsageError if there.wrong_call else FileError)(there.message)
            return there.outcome

    def _cross_checked(self, solver: Solver, data: bytes) -> Decoded:
        """The file as it decodes elsewhere. It is decoded here too, only to tell the author if the two differ."""
        self._find_place(solver)
        with self._elsewhere(solver, data) as outcome:
            here = decode_with_values(self._registry, data, solver)[0]
            there = outcome()
        if isinstance(there, messages.Finished):
            if _agree(here, there.outcome[0]) or self._varies(solver, data, here):
                return there.outcome
        elif there.out_of_memory:
            raise memory.OutOfMemory(there.message)
        raise NeedsItsEncoder.of(solver, there)

    def _catch_up(self) -> bool:
        """A script may change what a solver reads its settings from. In a worker only a plugin could have."""
        return self._is_in_script and self._decoder.catch_up()

    def _find_place(self, solver: Solver) -> None:
        if solver.name in self._copies:
            return
        try:
            if self._is_loaded_alike(solver) or (self._catch_up() and self._is_loaded_alike(solver)):
                return
            raise SolverError(
                f"{solver.name} has changed, or did not load in the process that decodes its files. Load it again."
            )
        except SolverError:
            if not self._is_in_script:
                raise
        self._copies[solver.name] = solver
        with contextlib.suppress(Exception):  # it may hold a lock or an open file
            self._copies[solver.name] = copy.deepcopy(solver)

    def _is_loaded_alike(self, solver: Solver) -> bool:
        ours = self._registry.plugin_of(solver.name)
        theirs = (plugin for plugin in self._decoder.catalogue().plugins if solver.name in plugin.solvers)
        return any(ours and (plugin.key, plugin.stamps) == (ours.key, ours.stamps) for plugin in theirs)

    def _elsewhere(self, solver: Solver, data: bytes) -> contextlib.AbstractContextManager[Callable[[], Outcome]]:
        if solver.name not in self._copies:
            return self._decoder.asking(messages.Decode(solver.name, data))

        def by_the_copy() -> Outcome:
            try:
                return messages.Finished(decode_with_values(self._registry, data, self._copies[solver.name]))
            except Error as error:
                return messages.Failed(str(error), out_of_memory=memory.ran_out(error))

        return contextlib.nullcontext(by_the_copy)

    def _varies(self, solver: Solver, data: bytes, first: Image) -> bool:
        """A decoder that adds random grain differs even from itself, and has hidden nothing."""
        try:
            return not _agree(first, decode_with_values(self._registry, data, solver)[0])
        except Error:
            return False


def _agree(one: Image, other: Image) -> bool:
    if one == other:
        return True
    if (one.pixels.shape, one.pixels.dtype) != (other.pixels.shape, other.pixels.dtype) or holes.has_more(other, one):
        return False
    return metrics.compare(one, other).mean_abs <= _ROUNDING * float(np.abs(holes.filled(one)).max())
