"""The strip of thumbnails under the pictures. It shows itself once there is more than one picture, or any scene."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QModelIndex, QPoint, QRect, QRectF, QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtGui import QIcon, QPainter, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QHBoxLayout, QListView, QListWidget, QMenu, QToolButton, QVBoxLayout, QWidget

from wavedesk.exhibit import captions
from wavedesk.exhibit.setup import Scene, TextSlide
from wavedesk.gui import theme
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.theme import GAP
from wavedesk.gui.widgets.common.labels import as_tip
from wavedesk.gui.widgets.common.picture_painting import as_qimage
from wavedesk.gui.widgets.presenting.text_slide import paint_slide

_OUTDATED = "Its figures were written for other results."


class _Item(NamedTuple):
    text: str
    shows: Picture | TextSlide
    has_thumbnail: bool = False
    problem: str = ""
    is_outdated: bool = False


class _ThumbnailRow(QListWidget):
    def wheelEvent(self, event: QWheelEvent) -> None:
        bar, turned = self.horizontalScrollBar(), event.angleDelta()
        bar.setValue(bar.value() - turned.x() - turned.y())


class Filmstrip(QWidget):
    """Drag a scene to reorder it. `fill_menu` is told whether the menu is for a scene or for a picture."""

    def __init__(self, workspace: Workspace, fill_menu: Callable[[QMenu, bool], None]) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self.shows_scenes = False
        self._marked = (False, -1)
        self._counts, self._listed = (0, 0), list[_Item]()
        line = self.fontMetrics().height()
        self._item_size = QSize(13 * line, round(3.2 * line))
        self.list = _ThumbnailRow()
        self.list.setAccessibleName("Thumbnails of the pictures or scenes")
        self.list.setProperty("strip", True)
        self.list.setFlow(QListView.Flow.LeftToRight)
        self.list.setIconSize(QSize(round(3.8 * line), round(2.6 * line)))
        self.list.setWordWrap(True)
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(self._item_size.height() + 12)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.choices = {False: QToolButton(), True: QToolButton()}
        side = QVBoxLayout()
        for of_scenes, button in self.choices.items():
            button.setCheckable(True)
            button.setAutoExclusive(True)
            button.clicked.connect(lambda _=False, of_scenes=of_scenes: self._choose(of_scenes))
            side.addWidget(button)
        side.addStretch()
        row = QHBoxLayout(self)
        row.setContentsMargins(GAP, 0, GAP, 0)
        row.setSpacing(2)
        row.addLayout(side)
        row.addWidget(self.list, 1)
        menu = QMenu(self)
        menu.aboutToShow.connect(lambda: fill_menu(menu, self.shows_scenes))
        self.list.customContextMenuRequested.connect(lambda at: menu.popup(self.list.viewport().mapToGlobal(at)))
        self.list.currentRowChanged.connect(self._go)
        self.list.clicked.connect(lambda index: None if self.shows_scenes else self._go(index.row()))
        self.list.model().rowsMoved.connect(self._on_drop)
        self.list.horizontalScrollBar().valueChanged.connect(self._ask_for_thumbnails)
        for signal in (workspace.document.changed, workspace.browsing.changed, workspace.changed):
            signal.connect(self._refresh)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._ask_for_thumbnails()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._listed:
            listed, self._listed = self._listed, []
            self._list(listed)

    def _choose(self, of_scenes: bool) -> None:
        self.shows_scenes = of_scenes
        self._refresh()

    def _go(self, row: int) -> None:
        if self.shows_scenes:
            self._document.show_scene(row)
        elif row >= 0:
            self._workspace.browsing.go_to(self._document.pictures[row])

    def _on_drop(self, _: QModelIndex, start: int, __: int, ___: QModelIndex, before: int) -> None:
        self._listed = []
        QTimer.singleShot(0, self, lambda: self._move(start, before - (before > start) - start))

    def _move(self, index: int, step: int) -> None:
        self._document.show_scene(index)
        self._workspace.slides.move(step)

    def _refresh(self) -> None:
        document, picture = self._document, self._workspace.comparison.picture
        counts = len(document.pictures), len(document.scenes)
        if counts != self._counts:  # it turns to whichever has grown
            self.shows_scenes = counts[1] > self._counts[1] or (
                self.shows_scenes and counts[1] > 0 and counts[0] <= self._counts[0]
            )
            self._counts = counts
        for (of_scenes, button), name, count in zip(self.choices.items(), ("Pictures", "Scenes"), counts, strict=True):
            button.setText(f"{name} {count}")
            button.setEnabled(count > 0)
            button.setChecked(of_scenes == self.shows_scenes)
        self.setVisible(counts[0] > 1 or counts[1] > 0)
        if self.shows_scenes:
            items = list(map(self._slide_item, range(len(document.scenes))))
            current = -1 if document.scene_index is None else document.scene_index
        else:
            items = [_Item(each.name, each, each.thumbnail is not None, each.problem) for each in document.pictures]
            current = document.pictures.index(picture) if picture else -1
        self.list.setDragDropMode(
            QListView.DragDropMode.InternalMove if self.shows_scenes else QListView.DragDropMode.NoDragDrop
        )
        with QSignalBlocker(self.list):
            self._list(items)
            if (self.shows_scenes, current) != self._marked or (
                self.shows_scenes and current != self.list.currentRow()
            ):
                self._marked = self.shows_scenes, current
                self.list.setCurrentRow(current)
                self.list.doItemsLayout()
                self.list.scrollTo(self.list.currentIndex())
        self._ask_for_thumbnails()

    def _slide_item(self, index: int) -> _Item:
        slide, text = self._document.scenes[index], self._workspace.captioning.listed(index)
        if not isinstance(slide, Scene):
            return _Item(text, slide)
        picture = self._document.picture_of(slide)
        return _Item(text, picture, picture.thumbnail is not None, picture.problem, captions.outdated(slide))

    def _list(self, listed: list[_Item]) -> None:
        while self.list.count() > len(listed):
            self.list.takeItem(self.list.count() - 1)
        self.list.addItems([""] * (len(listed) - self.list.count()))
        for row, each in enumerate(listed):
            if listed[row : row + 1] != self._listed[row : row + 1]:
                item = self.list.item(row)
                item.setText(each.text)
                item.setToolTip(
                    as_tip(each.problem or (f"{each.text}\n{_OUTDATED}" if each.is_outdated else each.text))
                )
                item.setSizeHint(self._item_size)
                item.setIcon(theme.icon("image-broken-variant") if each.problem else self._icon(each))
        self._listed = listed

    def _icon(self, item: _Item) -> QIcon:
        ratio = self.devicePixelRatioF()
        pixmap = QPixmap(self.list.iconSize() * ratio)
        pixmap.fill(Qt.GlobalColor.gray)
        if isinstance(item.shows, TextSlide):
            pixmap.fill(self.palette().color(theme.STAGE))
            with QPainter(pixmap) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                paint_slide(painter, QRectF(pixmap.rect()).adjusted(1, 1, -1, -1), item.shows, self.palette(), False)
        elif item.shows.thumbnail is not None:
            image = as_qimage(item.shows.thumbnail)
            part = QRect(
                QPoint(), pixmap.size().scaled(image.size(), Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
            )
            part.moveCenter(image.rect().center())
            with QPainter(pixmap) as painter:
                painter.drawImage(
                    0, 0, image.copy(part).scaled(pixmap.size(), mode=Qt.TransformationMode.SmoothTransformation)
                )
        if item.is_outdated:
            with QPainter(pixmap) as painter:
                badge = QRect(0, 0, pixmap.height() // 2, pixmap.height() // 2)
                painter.fillRect(badge, self.palette().color(theme.WARNING))
                theme.icon("alert", theme.PANEL).paint(painter, badge)
        pixmap.setDevicePixelRatio(ratio)
        icon = QIcon(pixmap)
        icon.addPixmap(pixmap, QIcon.Mode.Selected)  # or Qt would tint it
        return icon

    def _ask_for_thumbnails(self) -> None:
        first = self.list.horizontalScrollBar().value() // self._item_size.width()
        in_view = self._listed[first : first + self.width() // self._item_size.width() + 2] if self.isVisible() else []
        self._workspace.browsing.want_thumbnails(each.shows for each in in_view if isinstance(each.shows, Picture))
