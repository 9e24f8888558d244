"""All that "Make it small" needs: the size before and after, three plain choices, and Save."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout, QWidget

from wavedesk.gui import theme
from wavedesk.gui.state.panes.pane import Status
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.figure import Figure, Reading
from wavedesk.gui.widgets.common.labels import Label, Paragraph
from wavedesk.gui.widgets.common.losses import LossesNote
from wavedesk.gui.widgets.common.side_panel import SidePanel, action_button
from wavedesk.gui.widgets.shrinking.choices import BudgetChoice, FormatChoice, ResizeChoice
from wavedesk.model.units import format_size
from wavedesk.report.words import share_saved

_NO_SAVING = "This file would be no smaller than yours. Keep the original, or ask for less."
_NOTCHES = 1000


class ShrinkPanel(QWidget):
    """It shows itself only while that question is asked. In a low window the choices scroll, and Save stays."""

    def __init__(self, workspace: Workspace, save: QAction, save_all: QAction) -> None:
        super().__init__()
        self._workspace = workspace
        self.saved, self.advice = Label(scale=2, bold=True), Paragraph(_NO_SAVING, 0.95, role=theme.WARNING)
        self.before, self.after = Figure(1.15, is_meter=True), Figure(1.15, is_meter=True)
        self.budget, self.formats, self.resizing = (
            BudgetChoice(workspace),
            FormatChoice(workspace),
            ResizeChoice(workspace),
        )
        self.losses, self.save, self.save_all = LossesNote(), action_button(save), action_button(save_all)
        self.progress = QProgressBar(textVisible=False, maximum=_NOTCHES)
        self.progress.setAccessibleName("Progress")
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or the choices would jump under the pointer
        self.progress.setSizePolicy(policy)
        self.choices = SidePanel()
        for part in (self.saved, self.before, self.after, self.progress):
            self.choices.column.addWidget(part)
        self.choices.column.addSpacing(4)
        for choice in (self.budget, self.resizing):
            self.choices.add_group(choice)
        self.choices.column.addWidget(self.formats)
        self.choices.column.addStretch()
        self._lay_out()
        for signal in (workspace.changed, workspace.document.changed, workspace.resizing.changed):
            signal.connect(self._refresh)
        workspace.comparison.pane_progressed.connect(self._show_progress)
        self.hide()

    def _lay_out(self) -> None:
        self.choices.setViewportMargins(0, 0, 0, 0)
        foot = QWidget(autoFillBackground=True)
        foot.setBackgroundRole(theme.PANEL)
        lines, buttons = QVBoxLayout(foot), QHBoxLayout()
        lines.setContentsMargins(14, 6, 14, 12)
        lines.addWidget(self.advice)
        lines.addWidget(self.losses)
        lines.addLayout(buttons)
        buttons.addWidget(self.save, 1)
        buttons.addWidget(self.save_all, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, theme.GAP)
        column.setSpacing(0)
        column.addWidget(self.choices, 1)
        column.addWidget(foot)
        self.setFixedWidth(self.choices.width())

    def _refresh(self) -> None:
        comparison, picture = self._workspace.comparison, self._workspace.comparison.picture
        self.setVisible(comparison.is_shrinking)
        if not comparison.is_shrinking or picture is None:
            return
        for choice in (self.budget, self.formats, self.resizing):
            choice.refresh()
        pane, count = comparison.panes[0], len(self._workspace.resizing.distinct)
        self.losses.show_result(pane.result, picture)
        self.save_all.setText(f"Save all {count:,}…")
        self.save_all.setVisible(count > 1)
        after = len(pane.result.data) if pane.result else None
        self._show_sizes(picture, after, pane.is_stale)
        is_futile = not pane.is_stale and after is not None and picture.is_no_larger_than(after)
        self.advice.setVisible(is_futile)
        self._show_progress()
        self._name_save_button(is_futile, pane.current.suffix if pane.current else "")

    def _show_progress(self) -> None:
        pane = self._workspace.comparison.panes[0]
        self.progress.setValue(round(_NOTCHES * pane.progress))
        self.progress.setVisible(pane.status is Status.RUNNING)

    def _name_save_button(self, is_futile: bool, suffix: str) -> None:
        self.save.setText("Save anyway…" if is_futile else f"Save {suffix or 'file'}…")
        if self.save.property("primary") != (not is_futile):
            self.save.setProperty("primary", not is_futile)
            self.save.style().polish(self.save)

    def _show_sizes(self, picture: Picture, after: int | None, is_stale: bool) -> None:
        before, on_disk = picture.size_to_beat, picture.origin and picture.origin.size_on_disk
        longest, accent = max(before, after or 0), self.palette().color(theme.ACCENT).name()
        self.saved.setText(share_saved(after, before)[0] if after else "–")
        self.saved.setForegroundRole(
            theme.MUTED if is_stale or not after else theme.BEST if after < before else theme.WARNING
        )
        if picture.size_of_source is None:
            captions = ["The whole file" if before == on_disk else "Uncompressed"]
        elif picture.is_part_of_file or before < (on_disk or 0):
            captions = ["Before, less what is not kept", "Before"]
        else:
            captions = ["Before"]
        self.before.show_reading(Reading(captions, format_size(before), [(before / longest, None)]))
        self.after.show_reading(
            Reading(["After"], format_size(after), [(after / longest, accent)], is_stale=is_stale)
            if after
            else Reading(["After"])
        )
