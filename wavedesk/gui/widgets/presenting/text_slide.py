"""A slide of words alone. It has the measures of the exported ones, on a page that is scaled to fit."""

import html

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QPainter,
    QPaintEvent,
    QPalette,
    QTextDocument,
    QTextOption,
)
from PySide6.QtWidgets import QApplication, QWidget

from wavedesk.exhibit.export.slides import HEIGHT, WIDTH, is_title_slide
from wavedesk.exhibit.setup import TextSlide
from wavedesk.gui import theme
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.theme import GAP
from wavedesk.report.direction import is_right_to_left, ordered

_MARGIN, _RULE_WIDTH, _RULE_HEIGHT = 144, 144, 6
_ROOM = WIDTH - 2 * _MARGIN
_SMALLEST = 6  # pixels of the page


class TextSlideView(QWidget):
    """It shows the selected slide. One that `is_framed` is the editor's, and marks the edge of the page."""

    def __init__(self, document: Document, is_framed: bool) -> None:
        super().__init__()
        self._document, self._is_framed = document, is_framed
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus if is_framed else Qt.FocusPolicy.NoFocus)
        document.changed.connect(self._refresh)
        self._refresh()

    def minimumSizeHint(self) -> QSize:
        return QSize(64, 36)

    def _refresh(self) -> None:
        if isinstance(slide := self._document.slide, TextSlide):
            self.setAccessibleName(f"{slide.name}\n{slide.text}".strip())
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not isinstance(slide := self._document.slide, TextSlide):
            return
        room = QRectF(self.rect())
        with QPainter(self) as painter:
            if self._is_framed:
                room.adjust(GAP, 0, -GAP, -GAP)
                painter.fillRect(room, self.palette().color(theme.STAGE))
                room.adjust(GAP, GAP, -GAP, -GAP)
                slide = slide if slide.name or slide.paragraphs else TextSlide(name="Type a title below", text="")
            paint_slide(painter, room, slide, self.palette(), self._is_framed)


def paint_slide(painter: QPainter, room: QRectF, slide: TextSlide, palette: QPalette, has_edge: bool) -> None:
    scale, page = min(room.width() / WIDTH, room.height() / HEIGHT), QRectF(0, 0, WIDTH, HEIGHT)
    painter.translate(room.center())
    painter.scale(scale, scale)
    painter.translate(-page.center())
    painter.fillRect(page, palette.window())
    if has_edge:
        painter.setPen(palette.color(theme.BORDER))
        painter.drawRect(page)
    text, accent, lines = palette.color(theme.TEXT), palette.color(theme.ACCENT), slide.paragraphs
    if is_title_slide(slide):
        rule, left = 564 if lines else 636, (WIDTH - _RULE_WIDTH) // 2
        _write(painter, QRectF(_MARGIN, 96, _ROOM, rule - 144), [(slide.name, False)], 96, text, accent, True, True)
        _write(painter, QRectF(_MARGIN, rule + 54, _ROOM, 366), lines, 44, palette.color(theme.MUTED), accent, True)
    else:
        rule, left = 216, _MARGIN + _ROOM - _RULE_WIDTH if is_right_to_left(slide.name) else _MARGIN
        _write(painter, QRectF(_MARGIN, 48, _ROOM, 144), [(slide.name, False)], 68, text, accent, False, True)
        _write(painter, QRectF(_MARGIN, 288, _ROOM, 708), lines, 48, text, accent, False)
    painter.fillRect(left, rule, _RULE_WIDTH, _RULE_HEIGHT, accent)


def _write(
    painter: QPainter,
    box: QRectF,
    paragraphs: list[tuple[str, bool]],
    size: int,
    colour: QColor,
    accent: QColor,
    is_centred: bool,
    is_title: bool = False,
) -> None:
    """In the largest size up to `size` that fits. A title is bold, and stands on the foot of its box."""
    document, font = QTextDocument(), QApplication.font()
    option = QTextOption(Qt.AlignmentFlag.AlignHCenter if is_centred else Qt.AlignmentFlag.AlignLeading)
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    document.setDefaultTextOption(option)
    document.setDocumentMargin(0)
    font.setBold(is_title)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that lines break alike at every scale
    while True:
        font.setPixelSize(size)
        document.setDefaultFont(font)
        document.setHtml(_markup(paragraphs, size, accent, is_centred))
        document.setTextWidth(box.width())
        if document.size().height() <= box.height() or size <= _SMALLEST:
            break
        size = min(size - 1, round(size * 0.94))
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette.setColor(QPalette.ColorRole.Text, colour)
    painter.save()
    painter.translate(box.left(), box.bottom() - document.size().height() if is_title else box.top())
    document.documentLayout().draw(painter, context)
    painter.restore()


def _markup(paragraphs: list[tuple[str, bool]], size: int, accent: QColor, is_centred: bool) -> str:
    parts = []
    for at, (words, is_point) in enumerate(paragraphs):
        is_mirrored, gap = is_right_to_left(words), round(0.55 * size) if at else 0
        align = "center" if is_centred else "right" if is_mirrored else "left"
        cells = [
            f'<td align="{align}"><p dir="{"rtl" if is_mirrored else "ltr"}">{html.escape(ordered(words))}</p></td>'
        ]
        if is_point:
            dot = f'<td width="{size}" align="{align}" style="color: {accent.name()}">•</td>'
            cells.insert(len(cells) if is_mirrored else 0, dot)
        parts.append(
            f'<table width="100%" cellspacing="0" style="margin-top: {gap}px"><tr>{"".join(cells)}</tr></table>'
        )
    return "".join(parts)
