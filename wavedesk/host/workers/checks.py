"""What every solver must get right, as checks that run inside a worker, and which checks a name stands for.

Each raises an `Error` if it fails. Those of metrics and formats have modules of their own.
"""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wavedesk.host.discovery.catalogue import (
    DISABLED,
    Catalogue,
    OptionInfo,
    budget_kinds,
    describe_solver,
    is_relative,
)
from wavedesk.host.discovery.program import Program
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import proofs, run
from wavedesk.host.workers import format_checks, messages, metric_checks
from wavedesk.host.workers.isolation import NeedsItsEncoder
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging import formats
from wavedesk.imaging.files import read_file
from wavedesk.model.budget import Budget
from wavedesk.model.errors import BudgetTooSmall, Error, SolverError, UsageError, suggestion
from wavedesk.model.format import SIGNATURE_BYTES
from wavedesk.model.image import Image, describe
from wavedesk.model.result import Result
from wavedesk.model.solver import Cancelled
from wavedesk.model.spec import Spec, option_text

_ODD_SHAPES = ((1, 1), (1, 13), (11, 1), (2, 3), (3, 5), (17, 29))
_LONGEST_SILENCE = 5.0  # seconds, on a small picture
_MOST_CHOICES = 4


class Subject:
    """A solver on trial, with small pictures and budgets to suit it."""

    def __init__(self, registry: Registry, spec: str, tick: Callable[[], None], clock: Callable[[], float]) -> None:
        self.registry, self.spec, self.clock, self._tick = registry, spec, clock, tick
        self.solver = registry.resolve(spec)[0]
        self.kinds = [kind for kind in budget_kinds(self.solver) if kind not in ("bpp", "target")]

    def picture(
        self, shape: tuple[int, int] = (20, 28), planes: int = 0, sample_type: str = "", level: float | None = None
    ) -> Image:
        """A noisy slope or, given `level`, a constant. It is cut down to what the solver takes."""
        planes, sample_type = planes or min(self.solver.planes), sample_type or next(iter(self.solver.sample_types))
        room = max(1, (self.solver.most_samples or 10**9) // planes)
        height = min(shape[0], math.isqrt(room))
        size = (height, min(shape[1], room // height), planes)
        values = np.indices(size).sum(axis=0) / sum(size) * 0.7 + np.random.default_rng(size).random(size) * 0.3
        values = values if level is None else np.full(size, level)
        return Image((values if sample_type == "float32" else values * np.iinfo(sample_type).max).astype(sample_type))

    def budget(self, image: Image, kind: str, share: float = 0.25) -> Budget:
        if kind == "max_error":
            return Budget(kind, float(image.pixels.max()) * (1 - share) / 10)
        if self.solver.most_samples and kind == "terms":  # such a solver's cost may explode with the terms too
            return Budget(kind, math.ceil(2 * share))
        return Budget(
            kind,
            math.ceil(share * image.pixels.size) if kind == "terms" else 40 + math.ceil(share * image.pixels.nbytes),
        )

    def solve(self, image: Image, budget: Budget, spec: str = "", **listeners: Callable[..., None]) -> Result:
        """A budget may be too small, but the nearest one that the solver then names must do."""
        self._tick()
        with _saying(f"On {describe(image)} at {budget} with {spec or self.spec}"):
            try:
                return run.run(self.registry, image, spec or self.spec, budget, **listeners)  # type: ignore[arg-type]
            except BudgetTooSmall as refusal:
                nearest = Budget(budget.kind, refusal.smallest)
            return run.run(self.registry, image, spec or self.spec, nearest, **listeners)  # type: ignore[arg-type]

    def solve_each_kind(self, image: Image, spec: str = "") -> list[Result]:
        return [self.solve(image, self.budget(image, kind), spec) for kind in self.kinds]


@contextlib.contextmanager
def _saying(context: str) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Error as error:
        raise SolverError(f"{context}: {error}") from error.__cause__


def round_trip(subject: Subject) -> None:
    """Its files decode in a fresh process to the pixels that were measured."""
    results = subject.solve_each_kind(subject.picture())
    if isinstance(subject.solver, Program):  # it was decoded from its file alone, and no state can outlive a run
        return
    with Pool(1, 1) as fresh:
        for result in results:
            ending = fresh.wait_for(messages.Decompress(result.data))
            if isinstance(ending, messages.Failed) and (ending.out_of_memory or fresh.problem):
                raise SolverError(ending.message)
            if isinstance(ending, messages.Failed) or ending.outcome != result.image:
                raise NeedsItsEncoder.of(subject.solver, ending)


def budgets(subject: Subject) -> None:
    """It stays within every kind of budget, from tiny to ample, or names the nearest that it can meet."""
    image = subject.picture()
    for kind, share in itertools.product(subject.kinds, (1e-9, 0.05, 0.5, 1)):
        subject.solve(image, subject.budget(image, kind, share))


def certificates(subject: Subject) -> None:
    """No lower bound that it proves is above the error of its own result."""
    images = [
        subject.picture(),
        subject.picture((3, 5), max(subject.solver.planes)),
        subject.picture((6, 7), level=0.6),
    ]
    for image, kind, share in itertools.product(images, subject.kinds, (1e-9, 0.05, 0.5)):
        result = subject.solve(image, subject.budget(image, kind, share))
        if refusal := next((notice for notice in result.notices if notice.startswith(proofs.REFUSED)), None):
            raise SolverError(f"On {describe(image)} at {result.budget}: {refusal.partition(' Report')[0]}")


def determinism(subject: Subject) -> None:
    """The same request gives the same bytes, whatever came between."""
    first = subject.solve_each_kind(subject.picture())
    subject.solve_each_kind(subject.picture((5, 6)))
    if [result.data for result in first] != [result.data for result in subject.solve_each_kind(subject.picture())]:
        raise SolverError("The same request gave two different files. Seed any randomness, and keep no state.")


def odd_sizes(subject: Subject) -> None:
    """It takes one pixel, one row, one column and prime sizes, and constant and fully transparent pictures."""
    for shape in _ODD_SHAPES:
        subject.solve_each_kind(subject.picture(shape))
    for level in (0, 0.6, 1):
        subject.solve_each_kind(subject.picture((6, 7), max(subject.solver.planes), level=level))


def planes_and_types(subject: Subject) -> None:
    """It takes every number of planes and every sample type that it declares."""
    for planes, sample_type in itertools.product(subject.solver.planes, subject.solver.sample_types):
        subject.solve_each_kind(subject.picture((9, 10), planes, sample_type))


def options(subject: Subject) -> None:
    """Each option works at its default and at other values that its form offers."""
    spec, image = Spec.parse(subject.spec), subject.picture((9, 10))
    for option in describe_solver(subject.solver).options:
        for value in (option.default, *other_values(option)):
            varied = str(Spec.of(spec.name, dict(spec.options) | {option.name: value}))
            try:
                subject.registry.resolve(varied)
            except UsageError:  # the model may rule a value out, but not its own default
                if value == option.default and value:
                    raise SolverError(f"The default of {option.name} cannot be written in a solver string.") from None
                continue
            subject.solve_each_kind(image, varied)


def other_values(option: OptionInfo) -> list[str]:
    if option.kind in ("flag", "norm"):
        return ["true", "false"] if option.kind == "flag" else ["1", "2", "inf"]
    if option.choices:
        return [*option.choices[:: math.ceil(len(option.choices) / _MOST_CHOICES)], option.choices[-1]]
    return [option_text(end) for end in (option.minimum, option.maximum) if end is not None]


def progress(subject: Subject) -> None:
    """It reports fractions from 0 to 1 and is never long silent, its previews decode, and it stops when cancelled."""
    image = subject.picture()
    budget = subject.budget(image, subject.kinds[0])
    budget = subject.solve(image, budget).budget
    heard = [(subject.clock(), 0.0)]
    subject.solve(
        image, budget, on_progress=lambda part, _: heard.append((subject.clock(), part)), on_preview=lambda _: None
    )
    if wrong := [part for _, part in heard if not 0 <= part <= 1]:
        raise SolverError(f"It reported a progress of {wrong[0]:g}. Report fractions from 0 to 1.")
    if max(later - earlier for (earlier, _), (later, _) in itertools.pairwise(heard)) > _LONGEST_SILENCE:
        raise SolverError(
            f"It was silent for over {_LONGEST_SILENCE:g} s on a small picture. Call job.progress more often."
        )
    notes = []

    def cancel(_: float, note: str) -> None:
        notes.append(note)
        time.sleep(0.01)  # lets the solver's other threads hear of it too
        raise Cancelled

    with contextlib.suppress(Cancelled):
        subject.solve(image, budget, on_progress=cancel)
    if len(notes) > 1 and notes[-1] == run.MEASURING:
        raise SolverError("It carried on after it was cancelled. Catch Exception, never BaseException.")


CHECKS: dict[str, Callable[[Subject], None]] = {
    check.__name__: check
    for check in (round_trip, budgets, certificates, determinism, odd_sizes, planes_and_types, options, progress)
}


def loading(subject: tuple[Registry, str]) -> None:
    """It loads whole, and its presets name solvers that exist."""
    registry, key = subject
    plugin = next(plugin for plugin in registry.catalogue().plugins if plugin.key == key)
    if plugin.problem:
        remedy = " Enable it first." if plugin.problem == DISABLED else ""
        raise SolverError(plugin.problem + remedy)
    for preset in plugin.presets:
        for solver in preset.solvers:
            try:
                registry.resolve(solver)
            except UsageError as error:
                raise SolverError(f"In the preset {preset.name!r}: {error}") from None


def examine(registry: Registry, request: messages.Examine, tick: Callable[[], None], clock: Callable[[], float]) -> str:
    """Run one check, and say what holds."""
    check: Callable[[Any], None]
    subject: Any
    name = request.solver
    match request.kind:
        case "metric":
            check, subject = metric_checks.CHECKS[request.check], metric_checks.Subject(registry, name, tick)
        case "format":
            check = format_checks.CHECKS[request.check]
            subject = format_checks.Subject(registry, name, request.samples, tick)
        case "plugin":
            check, subject = loading, (registry, name)
        case _:
            check, subject = CHECKS[request.check], Subject(registry, name, tick, clock)
    check(subject)
    return check.__doc__ or ""


def requests_for(catalogue: Catalogue, name: str, samples: Sequence[Path] = ()) -> list[tuple[str, messages.Examine]]:
    """The checks of a solver string, a metric, a format, or all that the plugin with this name or key offers.

    Each comes with its label. One that passes has a sentence as its outcome, and a plugin that did not load fails its
    first. `samples` are files for the formats to read. Raises `UsageError` if nothing has this name.
    """
    plugins = catalogue.plugins_called(name)
    solvers = [solver for plugin in plugins for solver in plugin.solvers]
    metrics = [metric.name for plugin in plugins for metric in plugin.metrics]
    readers: list[Any] = [known for plugin in plugins for known in plugin.formats]
    if catalogue.get(Spec.name_in(name)):
        solvers.append(name)
    if any(name == metric.name or is_relative(metric.other_names, name) for metric in catalogue.metrics):
        metrics.append(name)
    readers += [known for known in catalogue.formats if known.name.lower() == name.lower()]
    if not (plugins or metrics or readers) and (samples or not solvers):
        readers += [known for known in format_checks.BUILT_IN if known.name.lower() == name.lower()]
    if not (plugins or solvers or metrics or readers or (plugins := catalogue.plugins_offering(Spec.name_in(name)))):
        raise _unknown(catalogue, name)
    requests = [messages.Examine(solver, check) for solver in dict.fromkeys(solvers) for check in CHECKS]
    requests += [
        messages.Examine(metric, check, "metric") for metric in dict.fromkeys(metrics) for check in metric_checks.CHECKS
    ]
    requests += [
        messages.Examine(reader, check, "format", files)
        for reader, files in _shared_out(samples, readers).items()
        for check in (format_checks.CHECKS if files else format_checks.WITHOUT_SAMPLES)
    ]
    is_one = len({(request.kind, request.solver) for request in requests}) == 1
    return [
        *(("loading", messages.Examine(plugin.key, "loading", "plugin")) for plugin in plugins),
        *((request.check if is_one else f"{request.solver} {request.check}", request) for request in requests),
    ]


def unread(requests: Sequence[tuple[str, messages.Examine]]) -> str:
    """A sentence on the formats that these checks try on no file, or ""."""
    names = list(dict.fromkeys(each.solver for _, each in requests if each.kind == "format" and not each.samples))
    return f"No file was read as {' or '.join(names)}." if names else ""


def _shared_out(samples: Sequence[Path], readers: Sequence[Any]) -> dict[str, tuple[Path, ...]]:
    """A file goes to the formats with its signature, or else to those with its suffix, or else to all."""
    shares: dict[str, tuple[Path, ...]] = {known.name: () for known in readers}
    for path in samples:
        start = read_file(path, SIGNATURE_BYTES)
        signed = [known.name for known in readers if formats.matches(known, start)]
        suffixed = [known.name for known in readers if path.name.lower().endswith(tuple(known.suffixes))]
        for name in dict.fromkeys(signed or suffixed or shares):
            shares[name] += (path.resolve(),)
    return shares


def _unknown(catalogue: Catalogue, name: str) -> UsageError:
    """It may be what a plugin that did not load would offer."""
    offers = (*catalogue.solvers, *catalogue.metrics, *catalogue.formats, *catalogue.plugins)
    known = dict.fromkeys(each.name for each in offers)  # type: ignore[attr-defined]
    name = Spec.name_in(name)
    problems = [f"The plugin {each.name} has a problem: {each.problem}" for each in catalogue.plugins if each.problem]
    absent = f"There is no solver, metric, format or plugin called {name!r}."
    return UsageError(" ".join([absent, *problems, suggestion(name, known)]))
