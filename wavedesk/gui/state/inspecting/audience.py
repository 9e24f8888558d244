"""How much is shown while presenting."""

from collections.abc import Sequence

from wavedesk.exhibit.export.slides import figures_in
from wavedesk.gui.state.common.signal import Signal
from wavedesk.gui.state.inspecting.inspection import Inspection


class Audience:
    """It sees plain names and one error, until it `sees_all`."""

    def __init__(self, inspection: Inspection) -> None:
        self._inspection = inspection
        self.is_present = self.sees_all = False
        self.changed: Signal[[]] = Signal()

    @property
    def figures(self) -> Sequence[str]:
        return figures_in("all" if self.sees_all else self._inspection.view.figure)

    def set(self, is_present: bool, sees_all: bool = False) -> None:
        self.is_present, self.sees_all = is_present, sees_all
        self.changed.emit()
