"""The line above the pictures: the verdict, the settings of the present view, and the zoom."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QToolButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.desk import Desk
from wavedesk.gui.state.questions import NORM
from wavedesk.gui.widgets.labels import Paragraph, set_tip
from wavedesk.gui.widgets.sentence import Sentence
from wavedesk.gui.widgets.view_bar import ViewBar

_COMPILING_ONCE = "Compiling a solver for this computer. It is kept, and will be quick the next time."
_COMPILING = "Compiling a solver. Its code cannot be kept on disk, so this happens at every start."


class Headline(QWidget):
    def __init__(self, desk: Desk, zoom_menu: QMenu) -> None:
        super().__init__()
        self._desk = desk
        self.verdict = Sentence(1.2, 1.8)
        self.remark = Paragraph(role=theme.MUTED)
        self.remark.setContentsMargins(0, 0, 0, 5)
        self.remark.hide()
        self.view_bar = ViewBar(desk)
        self.haar = QCheckBox("Haar, with proofs")
        set_tip(self.haar, "The paper's own solvers in the Haar basis, which prove how near to the best they come")
        self.haar.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.haar.clicked.connect(desk.questions.show_haar)
        self.zoom = QToolButton()
        self.zoom.setMenu(zoom_menu)
        self.zoom.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.zoom.setProperty("dropping", True)
        self.zoom.setAccessibleName("Zoom")
        self.zoom.setToolTip("Zoom. Scroll over a picture to zoom, and drag to pan")
        self.zoom.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.zoom.setFixedWidth(self.fontMetrics().horizontalAdvance("6400%") + 28)
        grid = QGridLayout(self)
        grid.setContentsMargins(12, 0, 6, 0)
        grid.setVerticalSpacing(0)
        for column, widget in enumerate((self.verdict, self.view_bar, self.haar, self.zoom)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.remark, 1, 0, 1, 4)
        grid.setColumnStretch(0, 1)
        desk.changed.connect(self._refresh)
        desk.comparison.picture_changed.connect(self._show_zoom)
        desk.document.changed.connect(self._refresh)
        desk.viewport.changed.connect(self._show_zoom)

    def _show_zoom(self) -> None:
        viewport = self._desk.viewport
        self.zoom.setText(f"{viewport.scale(viewport.room):.0%}" if self._desk.comparison.picture else "")

    def _refresh(self) -> None:
        desk, panes = self._desk, self._desk.comparison.panes
        if compiling := [pane.compiling for pane in panes if pane.compiling]:
            self.verdict.show_text(_COMPILING_ONCE if all(each.is_kept for each in compiling) else _COMPILING)
        else:
            verdict, left = desk.standings.verdict_html(desk.in_view), sum(entry.is_solving for entry in desk.in_view)
            self.verdict.show_markup(
                f"{verdict} Still solving {left} more…" if verdict and left else verdict or "Solving…" * bool(left)
            )
        # Other layers need the room for their own settings. The switch is in the Questions menu too.
        self.haar.setVisible(desk.questions.asked == NORM and desk.inspection.view.layer == "picture")
        self.haar.setChecked(desk.questions.shows_haar)
        self._show_remark()

    def _show_remark(self) -> None:
        """It stays while panes are solved, and keeps its room in a drag of the dial, or the pictures would jump."""
        desk, scene, is_held = self._desk, self._desk.document.scene, self._desk.dial.is_held
        if is_held:
            self.remark.setFixedHeight(self.remark.height())
        else:
            self.remark.setMinimumHeight(0)
            self.remark.setMaximumHeight(self.maximumHeight())
        if desk.comparison.is_settled or is_held:
            proofs = desk.standings.proofs(desk.in_view) if desk.questions.shows_haar else []
            parts = (scene.caption if scene else "", desk.standings.remark(desk.in_view), *proofs)
            self.remark.setText(" ".join(filter(None, parts)))
            if not is_held:
                self.remark.setVisible(bool(self.remark.text()))
