"""Finding plugins and their solvers. Each plugin is loaded and called alone, so one that fails spares the rest."""

import functools
import re
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import get_args

import pluggy
import pydantic

from wavedesk.host import hookspecs
from wavedesk.host.catalogue import Catalogue, PluginInfo, SolverInfo, describe_solver
from wavedesk.model.errors import UsageError, suggestion
from wavedesk.model.options import Options
from wavedesk.model.solver import Solver
from wavedesk.model.spec import Spec, option_text

DISTRIBUTION = "wavedesk-app"
_BUDGET_KINDS = {"terms", "size", "max_error"}


@dataclass(frozen=True)
class Source:
    """A plugin that has been found but not yet imported."""

    name: str
    origin: str
    version: str
    load: Callable[[], object]

    @property
    def key(self) -> str:
        return f"{self.origin}:{self.name}"


def installed_sources() -> list[Source]:
    """The entry points, ours first, so that no other plugin can take a built-in solver's name."""
    sources = [
        Source(point.name, point.dist.name if point.dist else "", point.dist.version if point.dist else "", point.load)
        for point in metadata.entry_points(group=hookspecs.PROJECT)
    ]
    return sorted(sources, key=lambda source: (source.origin != DISTRIBUTION, source.name))


class Registry:
    """Imports plugins in order, and only until it has the solver that was asked for.

    `skip` maps the keys of the plugins to leave alone to the reason.
    """

    def __init__(self, sources: Iterable[Source], skip: Mapping[str, str] | None = None) -> None:
        self._skip = skip or {}
        self._waiting: Iterator[Source] = iter(sources)
        self._solvers: dict[str, Solver] = {}
        self._descriptions: list[SolverInfo] = []
        self._plugins: list[PluginInfo] = []
        self._lock = threading.RLock()

    def find(self, name: str) -> Solver | None:
        with self._lock:
            while name not in self._solvers and (source := next(self._waiting, None)):
                self._plugins.append(self._load(source))
            return self._solvers.get(name)

    def catalogue(self) -> Catalogue:
        self.find("")
        return Catalogue(tuple(self._descriptions), tuple(self._plugins))

    def resolve(self, text: str) -> tuple[Solver, Options]:
        """The solver that a solver string names, with its options checked."""
        spec = Spec.parse(text)
        solver = self.find(spec.name)
        if solver is None:
            raise self.catalogue().unknown(spec.name)
        return solver, _check_options(solver, spec)

    def _load(self, source: Source) -> PluginInfo:
        if reason := self._skip.get(source.key):
            return PluginInfo(source.name, source.origin, source.version, problem=reason)
        names: list[str] = []
        problems: list[str] = []
        trace = ""
        try:
            for solver in _solvers_of(source.load()):
                if problem := self._objection(solver):
                    problems.append(problem)
                    continue
                self._descriptions.append(describe_solver(solver))
                self._solvers[solver.name] = solver
                names.append(solver.name)
        except (Exception, SystemExit) as error:
            problems.append(f"It failed to load: {type(error).__name__}: {error}")
            trace = traceback.format_exc()
        if not names and not problems:
            problems.append("It offers no solver. Mark its wavedesk_solvers function with @wavedesk.hookimpl.")
        return PluginInfo(source.name, source.origin, source.version, tuple(names), " ".join(problems), trace)

    def _objection(self, solver: Solver) -> str:
        if not isinstance(solver, Solver):
            return f"It offers {solver!r}, which is not an instance of wavedesk.Solver."
        if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,62}", solver.name):
            return f"The name {solver.name!r} must be lower-case letters, digits and hyphens."
        if solver.name in self._solvers:
            return f"The name {solver.name!r} is already taken. Rename the solver."
        if not solver.budgets or not set(solver.budgets) <= _BUDGET_KINDS | {"bpp"}:
            return f"The budgets of {solver.name} must be some of {sorted(_BUDGET_KINDS)}."
        return ""


@functools.cache
def default_registry() -> Registry:
    return Registry(installed_sources())


def _solvers_of(plugin: object) -> list[Solver]:
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    return [solver for offered in manager.hook.wavedesk_solvers() for solver in offered]


def _check_options(solver: Solver, spec: Spec) -> Options:
    known = solver.options.model_fields
    for name, _ in spec.options:
        if name not in known:
            raise UsageError(f"{solver.name} has no option {name!r}. {suggestion(name, known)}")
    try:
        return solver.options.model_validate(_typed(solver, spec))
    except pydantic.ValidationError as invalid:
        error = invalid.errors()[0]
    if not error["loc"]:
        raise UsageError(f"The options of {solver.name} do not go together: {error['msg']}.")
    option = next(option for option in describe_solver(solver).options if option.name == error["loc"][0])
    value = dict(spec.options).get(option.name, option.default)
    remedy = suggestion(value, option.choices) if option.choices else f"{error['msg'].replace('Input', 'It', 1)}."
    if option.kind == "norm":
        remedy = "Use a number from 1 up, or inf."
    raise UsageError(f"{value!r} is not a valid {option.name} for {solver.name}. {remedy}")


def _typed(solver: Solver, spec: Spec) -> dict[str, object]:
    """Pydantic reads numbers and flags from text, but not a choice among numbers."""
    values: dict[str, object] = dict(spec.options)
    for name, text in spec.options:
        for choice in get_args(solver.options.model_fields[name].annotation):
            if isinstance(choice, int | float) and option_text(choice) == text:
                values[name] = choice
    return values
