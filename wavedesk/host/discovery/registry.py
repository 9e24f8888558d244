"""Loading plugins, and finding what they offer. Each is loaded alone, so one that fails spares the rest."""

import threading
import traceback
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import pluggy
import pydantic

from wavedesk.host import memory
from wavedesk.host.discovery import hookspecs, validation
from wavedesk.host.discovery.catalogue import Catalogue, PluginInfo, SolverInfo, describe_solver, is_relative
from wavedesk.host.discovery.helpers import stamp
from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.discovery.plugin_errors import place
from wavedesk.host.discovery.sources import Source
from wavedesk.model.errors import Error, UsageError, suggestion
from wavedesk.model.format import Format
from wavedesk.model.metric import Metric
from wavedesk.model.options import Options
from wavedesk.model.solver import Solver
from wavedesk.model.spec import Spec, option_text

_FOR_A_MISSING_MODULE = (
    "A helper must lie beside the plugin's file. A library must be among the dependencies of the plugin's package, "
    "or be installed in WaveDesk's Python."
)


class Registry:
    """Imports plugins in order, and only until it has the solver that was asked for.

    `skip` maps the keys of the plugins to leave alone to the reason.
    """

    def __init__(self, sources: Iterable[Source], skip: Mapping[str, str] | None = None) -> None:
        self.skip = {} if skip is None else skip
        self._waiting: Iterator[Source] = iter(sources)
        self._solvers: dict[str, Solver] = {}
        self._formats: list[Format] = []
        self._metrics: dict[str, Metric] = {}
        self._descriptions: list[SolverInfo] = []
        self._plugins: list[PluginInfo] = []
        self._lock = threading.RLock()

    def find(self, name: str) -> Solver | None:
        with self._lock:
            while name not in self._solvers and (source := next(self._waiting, None)):
                self._plugins.append(self._load(source))
            return self._solvers.get(name)

    def plugin_of(self, solver: str) -> PluginInfo | None:
        self.find(solver)
        return next((plugin for plugin in self._plugins if solver in plugin.solvers), None)

    def is_third_party(self, solver: str) -> bool:
        return (plugin := self.plugin_of(solver)) is not None and not plugin.is_built_in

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

    def metric(self, name: str) -> Metric:
        with self._lock:
            while True:
                relatives = (
                    each.for_name(name) for each in self._metrics.values() if is_relative(each.other_names, name)
                )
                if found := self._metrics.get(name) or next(relatives, None):
                    return found
                if (source := next(self._waiting, None)) is None:
                    raise self.catalogue().unknown(name, "metric")
                self._plugins.append(self._load(source))

    def _load(self, source: Source) -> PluginInfo:
        stamps = tuple((str(file), stamp(file)) for file in source.files())  # first, so that no edit is missed
        info = PluginInfo(
            source.key,
            source.name,
            source.origin,
            source.version,
            stamps=stamps,
            installation=source.installation,
            former=source.former,
        )
        if reason := self.skip.get(source.key) or source.problem:
            return replace(info, problem=reason)
        problems: list[str] = []

        def is_sound(objection: str) -> bool:
            problems.extend(filter(None, [objection]))
            return not objection

        try:
            solvers, readers, metrics, presets = _offers_of(source.load())
            for solver in solvers:
                if is_sound(validation.solver_objection(solver, self._solvers)):
                    self._descriptions.append(describe_solver(solver))
                    self._solvers[solver.name] = solver
                    info = replace(info, solvers=(*info.solvers, solver.name))
                    readers += [solver.file_format] if isinstance(solver, NativeSolver) and solver.file_format else []
            for known in {id(known): known for known in readers}.values():
                if is_sound(validation.format_objection(known)):
                    self._formats.append(known)
                    info = replace(info, formats=(*info.formats, validation.describe_format(known)))
            for metric in metrics:
                if is_sound(validation.metric_objection(metric, self._metrics)):
                    self._metrics[metric.name] = metric
                    info = replace(info, metrics=(*info.metrics, validation.describe_metric(metric)))
            sound = [validation.plain_preset(each) for each in presets if is_sound(validation.preset_objection(each))]
            info = replace(info, presets=tuple(sound))
        except (Exception, SystemExit) as error:
            is_ours = isinstance(error, Error) and source.place is not None and source.place.suffix == ".toml"
            where = "" if isinstance(error, SyntaxError) else place(error, lambda file: str(file) in dict(stamps))
            if memory.ran_out(error):
                problems.append(f"There was not enough memory to load it. {memory.REMEDY_FOR_A_FILE}")
            elif is_ours:
                problems.append(str(error))
            else:
                problems.append(f"It failed to load{where}: {type(error).__name__}: {error}.")
                if isinstance(error, ModuleNotFoundError):
                    problems.append(_FOR_A_MISSING_MODULE)
            info = replace(info, traceback="" if is_ours else traceback.format_exc())
        if not (info.offers or problems):
            problems.append("It offers no solver. Mark its wavedesk_solvers function with @wavedesk.hookimpl.")
        return replace(info, problem=" ".join(problems))


def _offers_of(plugin: object) -> list[list[Any]]:
    """Its solvers, formats, metrics and presets."""
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    hooks = manager.hook
    calls = (hooks.wavedesk_solvers, hooks.wavedesk_formats, hooks.wavedesk_metrics, hooks.wavedesk_presets)
    return [[each for offered in call() for each in offered] for call in calls]


# Pydantic's own words for these are meant for programmers.
_UNREADABLE = {
    "bool_parsing": "Use true or false.",
    "int_parsing": "Use a whole number.",
    "float_parsing": "Use a number.",
}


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
    elif error["type"] in _UNREADABLE:
        remedy = _UNREADABLE[error["type"]]
    if "=" in value:
        remedy = "Put a comma between options."
    raise UsageError(f"{value!r} is not a valid value for the option {option.name!r} of {solver.name}. {remedy}")


def _typed(solver: Solver, spec: Spec) -> dict[str, object]:
    """Pydantic reads numbers and flags from text, but not a choice among numbers."""
    values: dict[str, object] = dict(spec.options)
    for name, text in spec.options:
        for choice in get_args(solver.options.model_fields[name].annotation):
            if isinstance(choice, int | float) and option_text(choice) == text:
                values[name] = choice
    return values
