"""The line above the pictures: the verdict, the settings of the present view, and the zoom."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QToolButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.panes.qualities import in_plain_words
from wavedesk.gui.state.questions.asking import NORM
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.labels import Paragraph, set_tip
from wavedesk.gui.widgets.common.sentence import Sentence
from wavedesk.gui.widgets.inspecting.view_bar import ViewBar
from wavedesk.model.budget import EYE
from wavedesk.report.direction import directed

_COMPILING_ONCE = "Compiling a solver for this computer. It is kept, and will be quick the next time."
_COMPILING = "Compiling a solver. Its code cannot be kept on disk, so this happens at every start."


class Headline(QWidget):
    def __init__(self, workspace: Workspace, zoom_menu: QMenu, colour_menu: QMenu) -> None:
        super().__init__()
        self._workspace, self._metric_failure = workspace, ""
        self._remarks: tuple[str, ...] = ()
        self.verdict = Sentence(1.2, 1.8)
        self.remark = Paragraph(role=theme.MUTED)
        self.remark.setContentsMargins(0, 0, 0, 5)
        self.remark.hide()
        self.view_bar = ViewBar(workspace, colour_menu)
        self.haar = QCheckBox("Haar, with proofs")
        set_tip(self.haar, "The paper's own solvers in the Haar basis, which prove how near to the best they come")
        self.haar.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.haar.clicked.connect(workspace.questions.show_haar)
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
        workspace.changed.connect(self._refresh)
        workspace.comparison.picture_changed.connect(self._show_zoom)
        workspace.document.changed.connect(self._refresh)
        workspace.viewport.changed.connect(self._show_zoom)

    def _show_zoom(self) -> None:
        viewport = self._workspace.viewport
        self.zoom.setText(f"{viewport.scale(viewport.room):.0%}" if self._workspace.comparison.picture else "")

    def _refresh(self) -> None:
        workspace, panes = self._workspace, self._workspace.comparison.panes
        if compiling := [pane.compiling for pane in panes if pane.compiling]:
            self.verdict.show_text(_COMPILING_ONCE if all(each.is_kept for each in compiling) else _COMPILING)
        elif problem := workspace.comparison.target_problem:
            self.verdict.show_text(problem)
        else:
            verdict = workspace.standings.verdict_html(workspace.in_view)
            if (budget := workspace.comparison.budget).metric == EYE:
                verdict = verdict.replace(str(budget), f"{budget} ({in_plain_words(budget).lower()})", 1)
            if left := sum(entry.is_solving for entry in workspace.in_view):
                verdict = f"{verdict} Still solving {left} more…" if verdict else "Solving…"
            self.verdict.show_markup(verdict)
        # Other layers need the room for their own settings. The switch is in the Questions menu too.
        self.haar.setVisible(workspace.questions.asked == NORM and workspace.inspection.view.layer == "picture")
        self.haar.setChecked(workspace.questions.shows_haar)
        self._show_remark()

    def _show_remark(self) -> None:
        """It stays while panes are solved, and keeps its room in a drag of the dial, or the pictures would jump."""
        workspace, is_held = self._workspace, self._workspace.dial.is_held
        if is_held:
            self.remark.setFixedHeight(self.remark.height())
        else:
            self.remark.setMinimumHeight(0)
            self.remark.setMaximumHeight(self.maximumHeight())
        standings = workspace.standings
        is_coming = any(entry.is_solving or entry.result for entry in standings.entries)
        if standings.metric is None or not is_coming or any(entry.score is not None for entry in standings.entries):
            self._metric_failure = standings.metric_failure
        if workspace.comparison.is_settled or is_held:
            proofs = standings.proofs(workspace.in_view) if workspace.questions.shows_haar else []
            failure = "" if self._metric_failure == workspace.comparison.target_problem else self._metric_failure
            self._remarks = (failure, standings.remark(workspace.in_view), *proofs)
        self.remark.setText(" ".join(filter(None, (directed(workspace.captioning.caption), *self._remarks))))
        if not is_held:
            self.remark.setVisible(bool(self.remark.text()))
