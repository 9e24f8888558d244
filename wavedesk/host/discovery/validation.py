"""What is wrong, if anything, with each thing that a plugin offers, and its description as plain data."""

import re
from collections.abc import Collection

from wavedesk.host.discovery.catalogue import FormatInfo, MetricInfo
from wavedesk.model.budget import Budget
from wavedesk.model.format import Format
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES
from wavedesk.model.metric import Metric
from wavedesk.model.preset import MOST_PANES, Preset
from wavedesk.model.solver import API_VERSION, Solver
from wavedesk.model.spec import Spec

_BUDGET_KINDS = {"terms", "size", "max_error"}


def solver_objection(solver: Solver, taken: Collection[str]) -> str:
    if problem := _objection(solver, Solver, ("name", "title", "summary")) or _misnamed(solver, taken, "-", "hyphens"):
        return problem
    if not solver.budgets or not set(solver.budgets) <= _BUDGET_KINDS:
        return f"The budgets of {solver.name} must be some of {sorted(_BUDGET_KINDS)}."
    return ""


def metric_objection(metric: Metric, taken: Collection[str]) -> str:
    texts = ("name", "title", "summary", "other_names")
    if problem := _objection(metric, Metric, texts) or _misnamed(metric, taken, "._-", "points or hyphens"):
        return problem
    try:
        re.compile(metric.other_names)
    except re.error:
        return f"The other_names of {metric.name} must be a regular expression."
    return ""


def format_objection(known: Format) -> str:
    if problem := _objection(known, Format, ("name",)):
        return problem
    if isinstance(known.suffixes, str) or not all(re.fullmatch(r"\.[\w.]+", str(each)) for each in known.suffixes):
        return f'The suffixes of {known.name} must be a list, as in [".abc"].'
    try:
        if not re.match(known.signature, b""):
            return ""
    except (AttributeError, TypeError, re.error):
        pass
    return f'The signature of {known.name} must be a regular expression for its first bytes, as in rb"ABC1".'


def preset_objection(preset: Preset) -> str:
    if problem := _objection(preset, Preset, ("name",)):
        return problem
    if isinstance(preset.solvers, str) or not 0 < len(preset.solvers) <= MOST_PANES:
        return f"The preset {preset.name!r} needs a list of 1 to {MOST_PANES} solvers."
    return "" if isinstance(preset.budget, Budget) else f"The budget of {preset.name!r} must be a wavedesk.Budget."


def describe_format(known: Format) -> FormatInfo:
    suffixes = tuple(each.lower() for each in known.suffixes)
    return FormatInfo(str(known.name), bytes(known.signature), suffixes, bool(known.confidential))


def describe_metric(metric: Metric) -> MetricInfo:
    name, title = str(metric.name), str(metric.title or metric.name)
    return MetricInfo(name, title, str(metric.summary), bool(metric.higher_is_better), str(metric.other_names))


def plain_preset(preset: Preset) -> Preset:
    solvers = tuple(str(Spec.parse(solver)) for solver in preset.solvers)
    return Preset(str(preset.name), solvers, Budget(preset.budget.kind, preset.budget.value, preset.budget.metric))


def _objection(offer: object, kind: type, texts: Collection[str]) -> str:
    if not isinstance(offer, kind):
        return f"It offers {offer!r}, which is not an instance of wavedesk.{kind.__name__}."
    if (needed := getattr(offer, "api_version", 1)) > API_VERSION:
        return f"It needs version {needed} of the plugin API, and this is {API_VERSION}. Upgrade WaveDesk."
    missing = [name for name in texts if not isinstance(getattr(offer, name, None), str)]
    return f"{type(offer).__name__} needs a {missing[0]}, as text." if missing else ""


def _misnamed(offer: Solver | Metric, taken: Collection[str], marks: str, in_words: str) -> str:
    """Or else wrong about the pictures that it takes."""
    if not re.fullmatch(rf"[a-z0-9][a-z0-9{marks}]{{0,62}}", offer.name):
        return f"The name {offer.name!r} must be lower-case letters, digits and {in_words}."
    if offer.name in taken:
        return f"The name {offer.name!r} is already taken. Choose another."
    if not set(offer.planes) <= set(PLANE_NAMES) or not set(offer.sample_types) <= set(SAMPLE_TYPES):
        return f"The planes of {offer.name} must be 1 to 4, and its sample types some of {SAMPLE_TYPES}."
    return ""
