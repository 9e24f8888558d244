"""The one hook through which a plugin hands over its solvers."""

from collections.abc import Iterable

import pluggy

from wavedesk.model.solver import Solver

PROJECT = "wavedesk"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a plugin's `wavedesk_solvers` function."""


@hookspec
def wavedesk_solvers() -> Iterable[Solver]:  # type: ignore[empty-body]
    """Return or yield instances of the plugin's solvers."""
