"""The hooks through which a plugin hands over what it offers."""

from collections.abc import Iterable

import pluggy

from wavedesk.model.format import Format
from wavedesk.model.solver import Solver

PROJECT = "wavedesk"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a plugin's `wavedesk_solvers` or `wavedesk_formats` function."""


@hookspec
def wavedesk_solvers() -> Iterable[Solver]:  # type: ignore[empty-body]
    """Return or yield instances of the plugin's solvers."""


@hookspec
def wavedesk_formats() -> Iterable[Format]:  # type: ignore[empty-body]
    """Return or yield instances of the picture formats that the plugin reads."""
