"""Where a comparison is saved, and what of the user's work is safe there."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wavedesk.exhibit import captions
from wavedesk.exhibit.setup import Scene, Slide


@dataclass(eq=False)
class File:
    """Saving is not undone. In the tour, only words and the order of the slides count as work: the rest is play."""

    path: Path | None = None
    scenes: tuple[Slide, ...] = ()
    weights: Sequence[bytes | None] = ()
    is_tour: bool = False

    def holds(self, slides: tuple[Slide, ...]) -> bool:
        if self.is_tour:
            return list(map(_words, slides)) == list(map(_words, self.scenes))
        return slides == self.scenes


def _words(slide: Slide) -> object:
    return (slide.name, captions.typed(slide.caption), slide.setup.names) if isinstance(slide, Scene) else slide
