"""A picture ready to draw at any zoom in time proportional to the screen, not to the picture."""

import functools
import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QBrush, QImage, QPainter, QTransform

_FORMATS = {1: QImage.Format.Format_Grayscale8, 3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}
_CHECK = 8


def as_qimage(pixels: np.ndarray) -> QImage:
    """A view, not a copy: the caller keeps `pixels` alive."""
    height, width, planes = pixels.shape
    return QImage(pixels.data, width, height, width * planes, _FORMATS[planes])


class Rendition:
    """`levels` are contiguous 8-bit arrays, each half the size of the one before."""

    def __init__(self, levels: list[np.ndarray]) -> None:
        self._levels = levels
        self._images = [as_qimage(level) for level in levels]

    def draw(self, painter: QPainter, view: QRectF, origin: QPointF, scale: float, smooth: bool = False) -> None:
        """Draw what falls within `view`. All measures are in device pixels."""
        full = self._images[0]
        visible = view.intersected(
            QRectF(origin.x(), origin.y(), max(1, full.width() * scale), max(1, full.height() * scale))
        )
        if visible.isEmpty():
            return
        depth = min(max(math.floor(-math.log2(scale)), 0), len(self._images) - 1)
        image, step = self._images[depth], scale * 2**depth
        across, down = max(step, 1 / image.width()), max(step, 1 / image.height())  # a signal stays visible
        painter.save()
        painter.setClipRect(visible)
        if image.hasAlphaChannel():
            painter.fillRect(visible, _checkerboard())
        source = QTransform.fromScale(1 / across, 1 / down).mapRect(visible.translated(-origin)).toAlignedRect()
        source = source.adjusted(-1, -1, 1, 1).intersected(image.rect())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth or step < 1)
        painter.drawImage(QTransform.fromScale(across, down).mapRect(QRectF(source)).translated(origin), image, source)
        painter.restore()


@functools.cache
def _checkerboard() -> QBrush:
    tile = np.kron([[205, 160], [160, 205]], np.ones((_CHECK, _CHECK))).astype(np.uint8)[..., None]
    return QBrush(as_qimage(tile).convertToFormat(QImage.Format.Format_RGB32))
