"""Finding plugins, their solvers and their formats. Each is loaded alone, so one that fails spares the rest."""

import re
import threading
import traceback
from collections.abc import Iterable, Iterator, Mapping
from typing import get_args

import pluggy
import pydantic

from wavedesk.host import hookspecs
from wavedesk.host.catalogue import Catalogue, FormatInfo, PluginInfo, SolverInfo, describe_solver
from wavedesk.host.native import NativeSolver
from wavedesk.host.sources import Source
from wavedesk.model.errors import UsageError, suggestion
from wavedesk.model.format import Format
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES
from wavedesk.model.options import Options
from wavedesk.model.solver import API_VERSION, Solver
from wavedesk.model.spec import Spec, option_text

_BUDGET_KINDS = {"terms", "size", "max_error"}


class Registry:
    """Imports plugins in order, and only until it has the solver that was asked for.

    `skip` maps the keys of the plugins to leave alone to the reason.
    """

    def __init__(self, sources: Iterable[Source], skip: Mapping[str, str] | None = None) -> None:
        self._skip = {} if skip is None else skip
        self._waiting: Iterator[Source] = iter(sources)
        self._solvers: dict[str, Solver] = {}
        self._formats: list[Format] = []
        self._descriptions: list[SolverInfo] = []
        self._plugins: list[PluginInfo] = []
        self._lock = threading.RLock()

    def find(self, name: str) -> Solver | None:
        with self._lock:
            while name not in self._solvers and (source := next(self._waiting, None)):
                self._plugins.append(self._load(source))
            return self._solvers.get(name)

    def formats(self) -> list[Format]:
        self.find("")
        return list(self._formats)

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
            return PluginInfo(source.key, source.name, source.origin, source.version, problem=reason)
        names: list[str] = []
        problems: list[str] = []
        formats: list[FormatInfo] = []
        trace = ""
        try:
            solvers, readers = _offers_of(source.load())
            for solver in solvers:
                if problem := self._objection(solver):
                    problems.append(problem)
                    continue
                self._descriptions.append(describe_solver(solver))
                self._solvers[solver.name] = solver
                names.append(solver.name)
                readers += (
                    [own] if (own := getattr(solver, "file_format", None)) and isinstance(solver, NativeSolver) else []
                )
            for known in {id(known): known for known in readers}.values():
                if problem := _format_objection(known):
                    problems.append(problem)
                    continue
                self._formats.append(known)
                suffixes = tuple(each.lower() for each in known.suffixes)
                formats.append(FormatInfo(str(known.name), bytes(known.signature), suffixes, bool(known.confidential)))
        except (Exception, SystemExit) as error:
            problems.append(f"It failed to load: {type(error).__name__}: {error}")
            trace = traceback.format_exc()
        if not (names or formats or problems):
            problems.append("It offers no solver. Mark its wavedesk_solvers function with @wavedesk.hookimpl.")
        return PluginInfo(
            source.key,
            source.name,
            source.origin,
            source.version,
            tuple(names),
            " ".join(problems),
            trace,
            tuple(formats),
        )

    def _objection(self, solver: Solver) -> str:
        if not isinstance(solver, Solver):
            return f"It offers {solver!r}, which is not an instance of wavedesk.Solver."
        if solver.api_version > API_VERSION:
            return (
                f"It needs version {solver.api_version} of the plugin API, and this is {API_VERSION}. Upgrade WaveDesk."
            )
        if missing := [
            name for name in ("name", "title", "summary") if not isinstance(getattr(solver, name, None), str)
        ]:
            return f"{type(solver).__name__} needs a {missing[0]}, as text."
        if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,62}", solver.name):
            return f"The name {solver.name!r} must be lower-case letters, digits and hyphens."
        if solver.name in self._solvers:
            return f"The name {solver.name!r} is already taken. Rename the solver."
        if not set(solver.planes) <= set(PLANE_NAMES) or not set(solver.sample_types) <= set(SAMPLE_TYPES):
            return f"The planes of {solver.name} must be 1 to 4, and its sample types some of {SAMPLE_TYPES}."
        if not solver.budgets or not set(solver.budgets) <= _BUDGET_KINDS:
            return f"The budgets of {solver.name} must be some of {sorted(_BUDGET_KINDS)}."
        return ""


def _format_objection(known: Format) -> str:
    if not isinstance(known, Format):
        return f"It offers {known!r}, which is not an instance of wavedesk.Format."
    if not isinstance(getattr(known, "name", None), str):
        return f"{type(known).__name__} needs a name, as text."
    if isinstance(known.suffixes, str) or not all(re.fullmatch(r"\.[\w.]+", str(each)) for each in known.suffixes):
        return f'The suffixes of {known.name} must be a list, as in [".abc"].'
    try:
        if not re.match(known.signature, b""):
            return ""
    except (AttributeError, TypeError, re.error):
        pass
    return f'The signature of {known.name} must be a regular expression for its first bytes, as in rb"ABC1".'


def _offers_of(plugin: object) -> tuple[list[Solver], list[Format]]:
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    solvers, formats = manager.hook.wavedesk_solvers(), manager.hook.wavedesk_formats()
    return [each for offered in solvers for each in offered], [each for offered in formats for each in offered]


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
