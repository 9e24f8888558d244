"""The hooks through which a plugin hands over what it offers."""

from collections.abc import Iterable

import pluggy

from wavedesk.model.format import Format
from wavedesk.model.metric import Metric
from wavedesk.model.preset import Preset
from wavedesk.model.solver import Solver

PROJECT = "wavedesk"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a plugin's `wavedesk_solvers`, `wavedesk_formats`, `wavedesk_metrics` or `wavedesk_presets` function."""


@hookspec
def wavedesk_solvers() -> Iterable[Solver]:  # type: ignore[empty-body]
    """Return or yield instances of the plugin's solvers."""


@hookspec
def wavedesk_formats() -> Iterable[Format]:  # type: ignore[empty-body]
    """Return or yield instances of the picture formats that the plugin reads."""


@hookspec
def wavedesk_metrics() -> Iterable[Metric]:  # type: ignore[empty-body]
    """Return or yield instances of the plugin's metrics."""


@hookspec
def wavedesk_presets() -> Iterable[Preset]:  # type: ignore[empty-body]
    """Return or yield the comparisons that the plugin suggests."""
