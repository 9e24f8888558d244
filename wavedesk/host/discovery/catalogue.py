"""Solvers described as plain data, so that the window can list them and build forms without importing any."""

import functools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.imaging import scales
from wavedesk.model.budget import KIND_NAMES
from wavedesk.model.errors import UsageError, suggestion
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image
from wavedesk.model.preset import Preset
from wavedesk.model.solver import Solver
from wavedesk.model.spec import Spec, option_text
from wavedesk.model.units import norm_symbol

DISABLED = "It is disabled."
DISTRIBUTION = "wavedesk-app"
_KINDS = {"boolean": "flag", "integer": "integer", "number": "number"}


@dataclass(frozen=True)
class OptionInfo:
    """`kind` is "flag", "choice", "norm", "integer", "number" or "text". Values are spelt as in a solver string."""

    name: str
    title: str
    description: str
    kind: str
    default: str
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class SolverInfo:
    name: str
    title: str
    summary: str
    budgets: tuple[str, ...]
    options: tuple[OptionInfo, ...]
    most_samples: int | None = None
    planes: tuple[int, ...] = tuple(PLANE_NAMES)
    sample_types: tuple[str, ...] = SAMPLE_TYPES
    native_suffix: str = ""
    other_suffixes: tuple[str, ...] = ()

    def takes(self, image: Image) -> bool:
        pixels = image.pixels
        fits = pixels.size <= (self.most_samples or pixels.size)
        is_carried = pixels.dtype.name in self.sample_types or bool(
            self.native_suffix and scales.serve(self.sample_types)
        )
        return fits and image.planes in self.planes and is_carried

    def suits(self, image: Image) -> bool:
        """Whether it takes the picture without cutting deep samples to 8 bits."""
        return self.takes(image) and (image.pixels.itemsize == 1 or set(self.sample_types) != {"uint8"})

    def values(self, spec: Spec) -> dict[str, str]:
        """Every option's value under `spec`."""
        return {option.name: option.default for option in self.options} | dict(spec.options)

    def label(self, spec: Spec, without: Collection[str] = ()) -> str:
        """A short name for this solver under these options, such as "Greedy ℓ1 (db2, refined)".

        A standard format's name stands for its ordinary encoder, so it has a norm only once that is changed.
        """
        values = self.values(spec)
        title, extras = self.title, []
        for option in self.options:
            value = values[option.name]
            if option.kind == "norm":
                is_ordinary = self.native_suffix and _norm_in(value) == _norm_in(option.default)
                title += "" if is_ordinary else f" {_norm_label(value)}"
            elif value == option.default or option.name in without:
                continue
            elif option.kind == "flag":
                word = option.title.lower() if option.title[1:].islower() else option.title  # a name such as WebP stays
                extras.append(word if value == "true" else f"not {word}")
            else:
                extras.append(value if option.kind == "choice" else f"{option.title.lower()} {value}")
        return _with_extras(title, extras)


@dataclass(frozen=True)
class FormatInfo:
    name: str
    signature: bytes
    suffixes: tuple[str, ...]
    confidential: bool


@dataclass(frozen=True)
class MetricInfo:
    name: str
    title: str
    summary: str = ""
    higher_is_better: bool = False
    other_names: str = ""


@dataclass(frozen=True)
class PluginInfo:
    """`problem` says why a plugin, or some of what it offers, was left out.

    `stamps` pairs each of its files that an author may be editing with when it had last been changed.
    `installation` is the name that `wavedesk plugin install` gave it, if that is how it came.
    `former` names what it offered when it was installed or turned off, for when it does not load.
    """

    key: str
    name: str
    origin: str
    version: str
    solvers: tuple[str, ...] = ()
    problem: str = ""
    traceback: str = ""
    formats: tuple[FormatInfo, ...] = ()
    metrics: tuple[MetricInfo, ...] = ()
    presets: tuple[Preset, ...] = ()
    stamps: tuple[tuple[str, int], ...] = ()
    installation: str = ""
    former: tuple[str, ...] = ()

    @property
    def is_built_in(self) -> bool:
        return self.origin == DISTRIBUTION

    @property
    def state(self) -> str:
        if self.problem == DISABLED:
            return "Disabled"
        return "Loaded" if not self.problem else "Partly loaded" if self.offers else "Failed"

    @property
    def provenance(self) -> str:
        """Where it comes from, for people."""
        if self.installation:
            return "Installed" if self.installation == self.name else f"Installed as {self.installation}"
        return "Built in" if self.is_built_in else self.origin

    @property
    def offers(self) -> dict[str, list[str]]:
        """The names of all that it offers, by kind."""
        named = {"Formats": self.formats, "Metrics": self.metrics, "Presets": self.presets}
        kinds = {"Solvers": list(self.solvers)} | {kind: [each.name for each in some] for kind, some in named.items()}  # type: ignore[attr-defined]
        return {kind: names for kind, names in kinds.items() if names}

    @property
    def offered_names(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.offers.values() for name in names))


@dataclass(frozen=True)
class Catalogue:
    solvers: tuple[SolverInfo, ...] = ()
    plugins: tuple[PluginInfo, ...] = ()

    @property
    def formats(self) -> list[FormatInfo]:
        return [known for plugin in self.plugins for known in plugin.formats]

    @property
    def metrics(self) -> list[MetricInfo]:
        return [metric for plugin in self.plugins for metric in plugin.metrics]

    def metric(self, name: str) -> MetricInfo:
        """Even of one that is not listed, or not yet."""
        relatives = (
            replace(each, name=name, title=name) for each in self.metrics if is_relative(each.other_names, name)
        )
        return next((each for each in self.metrics if each.name == name), None) or next(
            relatives, MetricInfo(name, name)
        )

    def get(self, name: str) -> SolverInfo | None:
        return next((solver for solver in self.solvers if solver.name == name), None)

    def plugins_called(self, name: str) -> list[PluginInfo]:
        """Those that were installed under that name, or else those that have it, as their name, key or origin."""
        installed = [each for each in self.plugins if name and name == each.installation]
        return installed or [each for each in self.plugins if name and name in (each.name, each.key, each.origin)]

    def plugins_offering(self, name: str) -> list[PluginInfo]:
        """Or else those that would, if they loaded. Capitals make no difference."""
        name = name.lower()
        loaded = [each for each in self.plugins if name in map(str.lower, each.offered_names)]
        return loaded or [each for each in self.plugins if each.problem and name in map(str.lower, each.former)]

    def takes(self, solver: str, image: Image) -> bool:
        """Until the solvers are listed, any may."""
        info = self.get(Spec.name_in(solver))
        return info.takes(image) if info else not self.solvers

    def suits(self, solver: str, image: Image) -> bool:
        info = self.get(Spec.name_in(solver))
        return info.suits(image) if info else not self.solvers

    def title(self, solver: str) -> str:
        name = Spec.name_in(solver)
        return info.title if (info := self.get(name)) else name.replace("-", " ").capitalize()

    def label(self, solver: str, among: Iterable[str] = ()) -> str:
        """A name for people, even of a solver that is not listed, or not yet.

        Where it stands `among` others of its own solver, the options that they all share are left out.
        """
        spec = _parsed(solver)
        siblings = [set(_parsed(other).options) for other in among if Spec.name_in(other) == spec.name]
        shared = {name for name, _ in set.intersection(*siblings)} if len(siblings) > 1 else set()
        if info := self.get(spec.name):
            return info.label(spec, without=shared)
        options = dict(spec.options)
        norm = f" {_norm_label(options.pop('norm'))}" if "norm" in options else ""
        extras = [
            name if value == "true" else f"{name} {value}" for name, value in options.items() if name not in shared
        ]
        return _with_extras(self.title(solver) + norm, extras)

    def norm_of(self, solver: str) -> float | None:
        """The norm that a solver string asks for, or None if it has none, or a wrong one."""
        spec = _parsed(solver)
        values = info.values(spec) if (info := self.get(spec.name)) else dict(spec.options)
        return _norm_in(values.get(self._norm_option(spec.name), ""))

    def with_norm(self, solver: str, norm: float) -> str:
        spec = _parsed(solver)
        return str(Spec.of(spec.name, dict(spec.options) | {self._norm_option(spec.name): option_text(float(norm))}))

    def without_norm(self, solver: str) -> Spec:
        """Equal for solver strings that differ only in their norms, or in the order of their options."""
        spec = _parsed(solver)
        norm = self._norm_option(spec.name)
        return Spec(spec.name, tuple(sorted(option for option in spec.options if option[0] != norm)))

    def _norm_option(self, name: str) -> str:
        """A plugin may call it anything. One that is not listed is taken to use the usual word."""
        if (info := self.get(name)) is None:
            return "norm"
        return next((option.name for option in info.options if option.kind == "norm"), "")

    def reworded(self, solver: str, message: str) -> str:
        """A message about a solver, with its title where the command line has its name."""
        info = self.get(Spec.name_in(solver))
        return info.title + message.removeprefix(info.name) if info and message.startswith(f"{info.name} ") else message

    def unknown(self, name: str, kind: str = "solver") -> UsageError:
        """A plugin that failed to load comes first, unless the name looks like a slip for another."""
        known = [each.name for each in self.solvers] if kind == "solver" else [each.name for each in self.metrics]
        absent = f"There is no {kind} called {name!r}."
        hint = suggestion(name, known)
        if kind == "metric":
            families = (
                f"{each.name}: {each.summary}" for each in self.metrics if each.other_names and each.name[0] == name[:1]
            )
            is_built_in = get_close_matches(name.lower(), ("psnr", "ssim"), cutoff=0.75)
            hint = (
                "PSNR and SSIM are always measured, as psnr and ssim." if is_built_in else " ".join([hint, *families])
            )
        broken = [plugin for plugin in self.plugins if plugin.problem]
        for plugin in self.plugins_offering(name):
            if plugin.problem == DISABLED:
                return UsageError(f"{absent} Its plugin, {plugin.name}, is disabled. Enable it first.")
        nearest = get_close_matches(name, [plugin.name.lower() for plugin in broken], n=1)
        likely = [plugin for plugin in broken if plugin.name.lower() in nearest or name in plugin.former]
        if not likely and not get_close_matches(name.lower(), known, cutoff=0.75):
            likely = [plugin for plugin in broken if plugin.problem != DISABLED]
        problems = [f"The plugin {plugin.name} has a problem: {plugin.problem}" for plugin in likely or broken]
        return UsageError(" ".join([*problems, absent] if likely else [absent, hint, *problems]))


def is_relative(other_names: str, name: str) -> bool:
    return bool(other_names and re.fullmatch(other_names, name))


def budget_kinds(solver: Solver) -> tuple[str, ...]:
    """The kinds that a user may choose, which include "bpp" and "target" wherever the solver takes "size"."""
    return tuple(kind for kind in KIND_NAMES if ("size" if kind in ("bpp", "target") else kind) in solver.budgets)


def describe_solver(solver: Solver) -> SolverInfo:
    schema = solver.options.model_json_schema(by_alias=False)
    defaults = solver.options()
    options = tuple(
        _describe_option(name, field, schema.get("$defs", {}), option_text(getattr(defaults, name)))
        for name, field in schema["properties"].items()
    )
    return SolverInfo(
        solver.name,
        str(solver.title),
        str(solver.summary),
        budget_kinds(solver),
        options,
        solver.most_samples,
        tuple(map(int, solver.planes)),
        tuple(map(str, solver.sample_types)),
        str(solver.suffix) if isinstance(solver, NativeSolver) else "",
        tuple(solver._other_suffixes.values()) if isinstance(solver, NativeSolver) else (),
    )


def _describe_option(name: str, field: dict[str, Any], shared: dict[str, Any], default: str) -> OptionInfo:
    title = field.get("title", name.replace("_", " ").capitalize())
    field = shared.get(field.get("$ref", "").rpartition("/")[2], {}) | field
    choices = tuple(map(option_text, field.get("enum", [field["const"]] if "const" in field else [])))
    kind = (
        "choice" if choices else "norm" if field.get("format") == "norm" else _KINDS.get(field.get("type", ""), "text")
    )
    return OptionInfo(
        name,
        title,
        field.get("description", ""),
        kind,
        default,
        choices,
        field.get("minimum", field.get("exclusiveMinimum")),
        field.get("maximum", field.get("exclusiveMaximum")),
    )


@functools.lru_cache(maxsize=256)
def _parsed(solver: str) -> Spec:
    """The window asks about the same few strings hundreds of times in a frame."""
    return Spec.parse(solver)


def _with_extras(title: str, extras: list[str]) -> str:
    return f"{title} ({', '.join(extras)})" if extras else title


def _norm_in(value: str) -> float | None:
    try:
        norm = float(value.replace("∞", "inf"))
    except ValueError:
        return None
    return norm if norm >= 1 else None


def _norm_label(value: str) -> str:
    return f"ℓ{value}" if (norm := _norm_in(value)) is None else norm_symbol(norm)
