"""Saying that the comparison needs a plugin which is missing, disabled or broken."""

from collections.abc import Sequence

from wavedesk.exhibit import needs
from wavedesk.exhibit.setup import Slide, scenes_among
from wavedesk.gui.state.common.notices import Notices, Offer
from wavedesk.gui.state.panes.comparison import Comparison


class MissingPlugins:
    """It has `notices` of its own, so that no other message takes its place. One that is dismissed stays so."""

    def __init__(self, comparison: Comparison, *offers: Offer) -> None:
        self._comparison, self._offers = comparison, offers
        self.notices, self.text = Notices(), ""
        self._file: object = None

    def look(self, slides: Sequence[Slide], file: object) -> None:
        """Of the panes on show, only those with stored results count. The others say for themselves what is wrong."""
        comparison = self._comparison
        kept = comparison.picture.kept if comparison.picture else {}
        stored = [pane.solver for pane in comparison.panes if pane.solver and comparison.key(pane) in kept]
        text = needs.unmet(comparison.catalogue, scenes_among(slides), stored)
        if text != self.text or file is not self._file:
            self.text, self._file = text, file
            self.notices.notify(text, *self._offers, is_error=True)
