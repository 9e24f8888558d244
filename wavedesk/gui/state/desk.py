"""Everything that widgets observe, in one place."""

import functools
from collections.abc import Callable, Iterable

import numpy as np

from wavedesk.gui.state import layers
from wavedesk.gui.state.comparison import Comparison, Post
from wavedesk.gui.state.curves import Curves
from wavedesk.gui.state.derived import Derived, Run
from wavedesk.gui.state.document import Document
from wavedesk.gui.state.inspection import Inspection
from wavedesk.gui.state.pane import Pane
from wavedesk.host import messages
from wavedesk.host.pool import Pool
from wavedesk.imaging import metrics
from wavedesk.model.image import Image, tags_of
from wavedesk.model.result import Errors
from wavedesk.report import maps, ranking
from wavedesk.report.rows import Row
from wavedesk.report.verdict import Labelled, rule_remark, verdict


class Desk:
    """Wherever a pane is asked for, None stands for the original."""

    def __init__(self, pool: Pool, post: Post, run: Run) -> None:
        self.comparison = comparison = Comparison(pool, post)
        self.inspection = Inspection(comparison)
        self.viewport = self.inspection.viewport
        self.document = Document(comparison, self.inspection)
        self._run, self._marking = run, list[Callable[[bytes | None, Image], bytes | None]]()
        self.curves = Curves(comparison)
        self.drawings: Derived[layers.Drawing] = Derived(self._draw, run)
        self.selections: Derived[Errors] = Derived(_measure_inside, run)
        self.tails: Derived[maps.Tail] = Derived(maps.tail, run)
        for derived in (self.drawings, self.selections, self.tails):
            comparison.picture_changed.connect(derived.keep_only)
            comparison.panes_changed.connect(lambda derived=derived: derived.keep_only(None, *comparison.panes))  # type: ignore[misc]

    def drawing(self, pane: Pane | None) -> layers.Drawing | None:
        """The latest that is ready. Asking is what starts a newer one."""
        if inputs := self._to_draw(pane):
            return self.drawings.get(pane, *inputs, stale_too=True)
        self.drawings.forget(pane)
        return None

    def drawer_of(self, pane: Pane | None) -> Callable[[], layers.Drawing] | None:
        """A function that makes the pane's present drawing, on any thread."""
        return functools.partial(self._draw, *inputs) if (inputs := self._to_draw(pane)) else None

    def _to_draw(self, pane: Pane | None) -> tuple[Image, Image, layers.Look, bytes] | None:
        original, inspection = self.comparison.original, self.inspection
        image = original if pane is None else pane.image
        if original is None or image is None:
            return None
        layer = (
            "picture" if pane is None or (pane.preview and inspection.view.layer == "terms") else inspection.view.layer
        )
        amount = inspection.error_scale if layer == "error" else inspection.threshold if layer == "threshold" else 0
        weights = self.comparison.weights if pane is None and not inspection.peeking else None
        data = pane.result.data if pane and pane.result and layer == "terms" else b""
        return original, image, layers.Look(layer, inspection.view.plane, inspection.levels, amount, weights), data

    def errors(self, pane: Pane, stale_too: bool = True) -> Errors | None:
        """Over the selection, if there is one."""
        if pane.result is None or (selection := self.inspection.view.selection) is None:
            return pane.result.errors if pane.result else None
        inputs = self.comparison.original, pane.result.image, selection, self.inspection.peak
        return self.selections.get(pane, *inputs, stale_too=stale_too)

    @property
    def is_measured(self) -> bool:
        """Whether every pane has finished, and its errors are those of the present selection."""
        panes = self.comparison.panes
        return self.comparison.is_settled and all(self.errors(pane, False) for pane in panes if pane.result)

    @property
    def coverage(self) -> str:
        """What `errors` cover."""
        view = self.inspection.view
        part = f"the {view.selection[2]}×{view.selection[3]} selection" if view.selection else "the whole picture"
        return part if view.plane is None else f"all planes of {part}"

    def exclusion(self, pane: Pane) -> str:
        """Why a pane's result is not ranked, or ""."""
        return ranking.exclusion(Row.of("", pane.current), self.comparison.budget) if pane.current else ""

    def stars(self, pane: Pane) -> set[str]:
        """The figures in which a pane is the best of those that are ranked."""
        rows = self._ranked(self.comparison.panes)
        best = ranking.lowest(rows.values(), self.comparison.budget) if pane in rows else {}
        return {key for key, value in best.items() if getattr(rows[pane], key) == value}

    def _ranked(self, panes: Iterable[Pane]) -> dict[Pane, Row]:
        """Rows with the errors that the panes show."""
        is_part = self.inspection.view.selection is not None
        return {
            pane: Row.of("", pane.current).with_errors(errors) if is_part else Row.of("", pane.current)
            for pane in panes
            if pane.current and not self.exclusion(pane) and (errors := self.errors(pane))
        }

    def tail(self, pane: Pane) -> maps.Tail | None:
        result = pane.result
        return self.tails.get(pane, self.comparison.original, result.image, result.errors.max_abs) if result else None

    def reading(self, pane: Pane | None) -> str:
        """The stored values under the probe and, for a pane, their errors."""
        original, probe = self.comparison.original, self.inspection.probe
        image = original if pane is None else pane.image
        if original is None or image is None or probe is None:
            return ""
        if original.missing is not None and original.missing[probe[1], probe[0]].all():
            return f"No data  (at {probe[0]}, {probe[1]})" if pane is None else "No data"
        values, true = (each.pixels[probe[1], probe[0]].astype(float) for each in (image, original))
        holes = [False] * len(true) if original.missing is None else original.missing[probe[1], probe[0]]
        gaps = np.where(holes, 0, values) - np.where(holes, 0, true)
        detail = " ".join(f"{gap:+.5g}" if gap else "0" for gap in gaps) if pane else f"at {probe[0]}, {probe[1]}"
        words = ["–" if is_hole else f"{value:.7g}" for value, is_hole in zip(values, holes, strict=True)]
        return f"{' '.join([*words, tags_of(original).unit]).strip()}  ({detail})"

    def mark(self, change: Callable[[bytes | None, Image], bytes | None]) -> None:
        """Change the weights off this thread. Changes take their turns, so a quick second stroke keeps the first."""
        self._marking.append(change)
        if len(self._marking) == 1:
            self._mark_next()

    def _mark_next(self) -> None:
        comparison = self.comparison
        original, weights, change = comparison.original, comparison.weights, self._marking[0]

        def done(changed: bytes | None) -> None:
            self._marking.pop(0)
            if original is comparison.original:
                comparison.set_weights(changed)
            if self._marking:
                self._mark_next()

        self._run(lambda: change(weights, original) if original else None, done)

    def verdict(self) -> str:
        """What the panes in view show."""
        selection = self.inspection.view.selection
        return verdict(self.comparison.budget, self._in_view(), selection[2:] if selection else None)

    def remark(self) -> str:
        """What would otherwise puzzle the reader of the verdict."""
        return rule_remark(self._in_view())

    def _in_view(self) -> Labelled:
        comparison, inspection = self.comparison, self.inspection
        panes = comparison.panes if inspection.view.mode == "grid" else filter(None, inspection.pair)
        return [(comparison.label(pane), row) for pane, row in self._ranked(panes).items()]

    def _draw(self, original: Image, image: Image, look: layers.Look, data: bytes) -> layers.Drawing:
        def places() -> np.ndarray | None:
            return self.comparison.pool.ask(messages.Locate(data))

        return layers.draw(original, image, look, places)


def _measure_inside(original: Image, image: Image, selection: tuple[int, int, int, int], peak: float) -> Errors:
    left, top, width, height = selection
    area = np.s_[top : top + height, left : left + width]
    return metrics.compare(original, image, area, peak)
