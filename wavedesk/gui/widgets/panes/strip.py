"""The slim strip under a picture: its name, its size with the meter, and its three errors."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from wavedesk.exhibit.standings import METRIC, Entry, Standings
from wavedesk.gui import theme
from wavedesk.gui.state.panes.pane import Pane, Status
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.widgets.common.figure import Figure, Reading, width_for
from wavedesk.gui.widgets.common.labels import FittingLabel, menu_text, scaled_font, set_tip
from wavedesk.gui.widgets.common.readings import error_reading, size_reading
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.model.image import describe
from wavedesk.model.units import format_size
from wavedesk.report.words import PLAIN_ERRORS, share_saved, with_star

_ERRORS = {
    "mean_abs": (("Average ℓ1", "Avg ℓ1", "Avg", "ℓ1"), "The average error: how far off a typical sample is."),
    "rms": (("RMS ℓ2", "RMS", "ℓ2"), "The root of the mean squared error: what most codecs minimise."),
    "max_abs": (
        ("Worst ℓ∞", "Worst", "ℓ∞"),
        "The worst-pixel error, and a promise: no sample anywhere is further off.",
    ),
}
# In lines of text:
_ONE_ROW, _ONE_ROW_BRIEF = 41, 31  # the width from which everything fits in one row, with three errors or one
_NAME, _SHORT_NAME, _METER = 11.5, 9, 9.6
_BESIDE_SCORE = 6  # more for one row with a further metric, so that the errors keep their symbols
_LONGEST_TITLE = 20  # characters of a metric's
_WIDE_VALUE = "00.00 ★"
_ROW_GAP = 3  # pixels
_MENU_MARGINS = 28  # pixels around a name that opens a menu


class StripSizes:
    """A strip's dimensions, which follow the font and how many figures it has."""

    def __init__(self, scale: float, workspace: Workspace, for_audience: bool) -> None:
        self.scale, self._workspace, self._for_audience = scale, workspace, for_audience
        self.line = QFontMetrics(scaled_font(scale)).height()
        self.row = QFontMetrics(scaled_font(1.1 * scale, bold=True)).height() + round(7 * scale)
        self.pad = round(0.7 * self.line)
        self._name_metrics = QFontMetrics(scaled_font(1.05 * scale, bold=True))
        self._error_width = width_for("RMS ℓ2", _WIDE_VALUE, scale)

    @property
    def errors(self) -> Sequence[str]:
        return self._workspace.audience.figures if self._for_audience else tuple(_ERRORS)

    @property
    def is_brief(self) -> bool:
        """With one error, which then shares a row with the meter."""
        return len(self.errors) == 1

    @property
    def keys(self) -> Sequence[str]:
        return (*self.errors, METRIC) if self._workspace.standings.shown_metric else self.errors

    @property
    def narrowest(self) -> int:
        return (13 if self.is_brief else 19) * self.line

    @property
    def score_width(self) -> int:
        """What the further metric needs for its whole title, or 0 if none is shown."""
        metric = self._workspace.standings.shown_metric
        return width_for(_score_captions(metric)[0], f"0{_WIDE_VALUE}", self.scale) if metric else 0

    @property
    def has_short_names(self) -> bool:
        """Then the figures get the room, in every strip alike so that they line up."""
        widths = (self._name_metrics.horizontalAdvance(entry.label) for entry in self._workspace.standings.entries)
        return max(widths, default=0) + _MENU_MARGINS <= _SHORT_NAME * self.line

    def rows(self, width: int) -> int:
        """A further metric takes a row of its own, where it would squeeze the errors' captions."""
        one_row = (_ONE_ROW_BRIEF if self.is_brief else _ONE_ROW) * self.line
        if not (score := self.score_width):
            return 1 if width >= one_row else 2
        if width >= one_row + _BESIDE_SCORE * self.line + score:
            return 1
        return 2 if width >= len(_ERRORS) * (self._error_width + self.pad) + score + 2 * self.pad else 3

    def height(self, width: int) -> int:
        rows = self.rows(width)
        return self.row + self.line if rows == 1 else rows * (self.row + _ROW_GAP) + self.pad - 5


class FigureStrip(QWidget):
    """It shows a pane or the original. With `fill_menu` its name opens a menu."""

    def __init__(self, workspace: Workspace, fill_menu: Callable[[QMenu], None] | None, sizes: StripSizes) -> None:
        super().__init__()
        self._workspace, self._sizes, scale = workspace, sizes, sizes.scale
        self._name, self._placed_for = "", object()
        self.is_selected = False
        self.progress: float | None = None
        self._pane: Pane | None = None
        self.title = QToolButton(self)
        self.title.setFont(scaled_font(1.05 * scale, bold=True))
        self.title.setFocusPolicy(Qt.FocusPolicy.TabFocus if fill_menu else Qt.FocusPolicy.NoFocus)
        self.title.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, fill_menu is None)
        self.menu = QMenu(self)
        if fill_menu:
            self.menu.aboutToShow.connect(lambda: fill_menu(self.menu))
            self.title.setMenu(self.menu)
            self.title.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            self.title.setProperty("dropping", True)
        self.meter = Figure(scale, is_meter=True, usual="00.0 kB")
        self.errors = {key: Figure(scale, usual="00 ★" if key == "max_abs" else "0.00 ★") for key in (*_ERRORS, METRIC)}
        self.facts = FittingLabel(0.95 * scale, role=theme.MUTED)
        for child in (self.meter, *self.errors.values(), self.facts):
            child.setParent(self)

    def show_pane(self, pane: Pane | None, is_selected: bool = False) -> None:
        workspace, picture = self._workspace, self._workspace.comparison.picture
        keys = self._sizes.keys
        self.meter.setVisible(pane is not None)
        for key, figure in self.errors.items():
            figure.setVisible(pane is not None and key in keys)
        self.facts.setVisible(pane is None)
        if pane and picture:
            entry, standings = workspace.entry(pane), workspace.standings
            self.meter.show_reading(_size(standings, entry, picture))
            for key, figure in self.errors.items():
                figure.show_reading(
                    _score(standings, entry)
                    if key == METRIC
                    else _error(standings, entry, key, is_alone=self._sizes.is_brief)
                )
        elif picture:
            kind = "of its file" if picture.is_part_of_file else "file" if picture.file_size else "uncompressed"
            size = f"{format_size(picture.size_before)} {kind}"
            facts = (size,) if self._sizes.is_brief else (picture.name, describe(picture.image), size)
            self.facts.show_text(*(" · ".join(facts[start:]) for start in range(len(facts))))
        name = workspace.label(pane)
        if (needs := (name, keys, self._sizes.has_short_names, self._sizes.score_width)) != self._placed_for:
            self._name, self._placed_for = name, needs
            self.title.setAccessibleName(name)
            self._place()
        set_tip(self.title, "\n".join(filter(None, (name, pane.solver if pane else ""))))
        if is_selected != self.is_selected:
            self.is_selected = is_selected
            self.update()
        self._pane = pane
        self.show_progress()

    def show_progress(self) -> None:
        progress = self._pane.progress if self._pane and self._pane.status is Status.RUNNING else None
        if progress != self.progress:
            self.progress = progress
            self.update(0, 0, self.width(), 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place()

    def _place(self) -> None:
        line, row, pad = self._sizes.line, self._sizes.row, self._sizes.pad
        inner, is_one_row = self.width() - 2 * pad, self.height() < 2 * row
        top = (self.height() - row) // 2 - 1 if is_one_row else pad // 3
        figures = [self.errors[key] for key in self._sizes.errors]
        is_brief, gap = self._sizes.is_brief, line if is_one_row else pad
        errors_top, right = top if is_one_row else top + row + _ROW_GAP, pad + inner
        if self.height() > 3 * row:
            self.errors[METRIC].setGeometry(pad, errors_top + row + _ROW_GAP, inner, row)
        elif score := self._sizes.score_width:
            self.errors[METRIC].setGeometry(right - score, errors_top, score, row)
            right -= score + gap
        if is_brief:  # the meter and the one error share a row equally
            name = round(0.4 * (right - pad)) if is_one_row else inner
            figures, errors_left = [self.meter, *figures], pad + name if is_one_row else pad
        elif is_one_row:
            lines, share = (_SHORT_NAME, 0.21) if self._sizes.has_short_names else (_NAME, 0.27)
            name, meter = (
                round(max(lines * line, share * (right - pad))),
                round(max(_METER * line, 0.22 * (right - pad))),
            )
            errors_left = pad + name + meter + gap
        else:
            meter = round(min(0.42 * inner, 1.2 * _METER * line))
            name, errors_left = inner - meter, pad
        if not is_brief:
            self.meter.setGeometry(pad + name, top, meter, row)
        step = (right - errors_left + gap) // len(figures)
        for index, figure in enumerate(figures):
            figure.setGeometry(errors_left + index * step, errors_top, step - gap, row)
        self._place_title(pad - 4, top + is_one_row, name if self.facts.isHidden() else inner, row)
        left = self.title.geometry().right() + pad if is_one_row else pad
        self.facts.setAlignment(
            (Qt.AlignmentFlag.AlignRight if is_one_row else Qt.AlignmentFlag.AlignLeft) | Qt.AlignmentFlag.AlignVCenter
        )
        self.facts.setGeometry(left, errors_top + is_one_row, self.width() - pad - left, row)

    def _place_title(self, left: int, top: int, room: int, height: int) -> None:
        """A long name shrinks a little before it is cut."""
        margins = _MENU_MARGINS if self.title.menu() else 14
        for scale in (1.05, 0.97, 0.9):
            self.title.setFont(scaled_font(scale * self._sizes.scale, bold=True))
            if self.title.fontMetrics().horizontalAdvance(self._name) + margins <= room:
                break
        metrics = self.title.fontMetrics()
        fits = metrics.horizontalAdvance(self._name) + margins <= room
        text = self._name if fits else metrics.elidedText(self._name, Qt.TextElideMode.ElideMiddle, room - margins)
        self.title.setText(menu_text(text))
        self.title.setGeometry(left, top - 2, metrics.horizontalAdvance(text) + margins, height + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            whole, accent = QRectF(self.rect()).adjusted(0, -8, 0, 0), self.palette().color(theme.ACCENT)
            painter.setBrush(self.palette().color(theme.PANEL))
            painter.drawRoundedRect(whole, 6, 6)
            if self.progress is not None:
                painter.fillRect(QRectF(0, 0, self.width() * min(max(self.progress, 0.03), 1), 2), accent)
            if self.is_selected:
                painter.setClipRect(0, self.height() - 2, self.width(), 2)
                painter.setBrush(accent)
                painter.drawRoundedRect(whole, 6, 6)


def _size(standings: Standings, entry: Entry, picture: Picture) -> Reading:
    if (result := entry.result) is None:
        return Reading()
    size, limit = len(result.data), standings.byte_limit
    saved = share_saved(size, picture.size_before)
    spent = f" of the {format_size(limit)} allowed" if limit else ""
    spent += f", in {result.terms:,} terms" if result.terms is not None else ""
    before = "original file" if picture.file_size else "uncompressed picture"
    before += ", less what is not kept" if picture.is_part_of_file else ""
    tip = [
        f"{format_size(size)}{spent}: {saved[0]}, against the {before}.",
        *(f"{part}: {format_size(share)}" for part, share in result.breakdown.items()),
    ]
    return size_reading(standings, entry, saved, "\n".join(tip))


def _error(standings: Standings, entry: Entry, key: str, is_alone: bool) -> Reading:
    symbolic, meaning = _ERRORS[key]
    captions = (PLAIN_ERRORS[key], PLAIN_ERRORS[key].split()[0]) if is_alone else symbolic
    return error_reading(standings, entry, key, captions, meaning)


def _score_captions(metric: MetricInfo) -> tuple[str, str]:
    arrow, title = "↑" if metric.higher_is_better else "↓", metric.title
    return f"{arrow} {title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + '…'}", arrow


def _score(standings: Standings, entry: Entry) -> Reading:
    if (metric := standings.shown_metric) is None:
        return Reading()
    way, captions = "Higher" if metric.higher_is_better else "Lower", _score_captions(metric)
    tip = f"{metric.title}, of the whole picture. {way} is better. {metric.summary}"
    if not (figure := standings.shown_figure(entry)):
        is_coming = entry.score is None and (entry.is_solving or (entry.result and not entry.is_stale))
        return Reading(captions, "…" if is_coming else "–", tip=entry.score if isinstance(entry.score, str) else tip)
    is_best, bar = METRIC in standings.stars(entry), [(standings.share(entry, METRIC), None)]
    value = with_star(figure, is_best)
    return Reading(captions, value, bar, theme.BEST if is_best else theme.TEXT, tip=tip)
