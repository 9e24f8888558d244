"""What a pane's file would not keep, to stand beside a button that saves it."""

from dataclasses import replace

from wavedesk.gui import theme
from wavedesk.gui.state.documents.frames import not_kept_of
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.widgets.common.labels import Paragraph
from wavedesk.model.result import Result


class LossesNote(Paragraph):
    """It takes no room while there are none."""

    def __init__(self) -> None:
        super().__init__(scale=0.95, role=theme.WARNING)

    def show_result(self, result: Result | None, picture: Picture | None) -> None:
        lost = picture and result and not_kept_of(picture, replace(result, losses=picture.unasked(result.losses)))
        self.setText(lost or "")
        self.setVisible(bool(self.text()))
