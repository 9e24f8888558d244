"""The dial's stops: which norms they are, and the order in which they are solved."""

import math

from wavedesk.exhibit.setup import DialSetup, Key, PaneSource, Setup, Stop
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.model.image import Image
from wavedesk.model.units import norm_symbol

# A large picture has only the first few.
_NORMS = (1, 2, math.inf, 4, 8, 1.5, 3, 16, 6, 1.25, 12, 32)
_FEWEST = 3
_MOST_BYTES = 750_000_000  # for the results and drawings of all the stops
_DRAWING_BYTES = 4  # for a pixel: three planes, and their smaller levels


def with_dial(setup: Setup, pane: int, catalogue: Catalogue, image: Image | None) -> Setup:
    """With the dial on this pane or, if that has no norm, on the first that has one. With none there is no dial."""
    for index in (pane, *range(len(setup.panes))):
        if index < len(setup.panes) and (stops := _stops(setup.panes[index], catalogue, image)):
            return setup.model_copy(update={"dial": DialSetup(pane=index, stops=stops)})
    return setup.without_dial


def has_norm(source: PaneSource, catalogue: Catalogue) -> bool:
    return source.file is None and catalogue.norm_of(source.name) is not None


def runs(setup: Setup) -> dict[Key, tuple[Key, ...]]:
    """Every run that a setup needs, each with the neighbours that it may start from.

    The panes come first, and start from nothing. The stops follow, outwards from where the dial stands.
    """
    found: dict[Key, tuple[Key, ...]] = dict.fromkeys(Key.all_of(setup), ())
    keys, here = Key.of_stops(setup), setup.stop
    for stop in sorted(range(len(keys)), key=lambda stop: abs(stop - here)):
        found.setdefault(keys[stop], neighbours(setup, stop))
    return found


def neighbours(setup: Setup, stop: int) -> tuple[Key, ...]:
    """The other stops, from the nearest. Of two as near, the one on the dial's side comes first."""
    keys, here = Key.of_stops(setup), setup.stop
    order = sorted(range(len(keys)), key=lambda other: (abs(other - stop), abs(other - here)))
    return tuple(keys[other] for other in order[1:])


def _stops(source: PaneSource, catalogue: Catalogue, image: Image | None) -> tuple[Stop, ...]:
    """The pane's own norm is always one, spelt as the pane has it, so that the dial can come back to its result."""
    if source.file is not None or (own := catalogue.norm_of(source.name)) is None:
        return ()
    each = image.pixels.nbytes + _DRAWING_BYTES * image.height * image.width if image else 1
    norms = _NORMS[: max(_MOST_BYTES // each, _FEWEST)]
    sources = {norm: PaneSource(name=catalogue.with_norm(source.name, norm)) for norm in norms} | {own: source}
    return tuple(Stop(norm=norm_symbol(norm).removeprefix("ℓ"), source=sources[norm]) for norm in sorted(sources))
