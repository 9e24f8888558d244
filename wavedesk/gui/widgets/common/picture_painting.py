"""Drawing a picture at any zoom in time proportional to the screen, not to the picture."""

import functools

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QBrush, QImage, QPainter, QTransform

from wavedesk.exhibit import layers

_FORMATS = {1: QImage.Format.Format_Grayscale8, 3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}


def as_qimage(pixels: np.ndarray) -> QImage:
    """A view, not a copy: the caller keeps `pixels`, which must be contiguous, alive."""
    height, width, planes = pixels.shape
    return QImage(pixels.data, width, height, width * planes, _FORMATS[planes])


def draw_levels(
    painter: QPainter,
    levels: list[np.ndarray],
    view: QRectF,
    origin: QPointF,
    scale: float,
    smooth: bool,
    checkerboard: bool,
) -> None:
    """Draw what falls within `view`, from the level nearest in size. All measures are in device pixels."""
    height, width, _ = levels[0].shape
    visible = view.intersected(QRectF(origin.x(), origin.y(), max(1, width * scale), max(1, height * scale)))
    if visible.isEmpty():
        return
    depth = layers.depth_for(levels, scale)
    image, step = as_qimage(levels[depth]), scale * 2**depth
    across, down = max(step, 1 / image.width()), max(step, 1 / image.height())  # a signal stays visible
    painter.save()
    painter.setClipRect(visible)
    if image.hasAlphaChannel() and checkerboard:
        painter.fillRect(visible, _checkerboard())
    source = QTransform.fromScale(1 / across, 1 / down).mapRect(visible.translated(-origin)).toAlignedRect()
    source = source.adjusted(-1, -1, 1, 1).intersected(image.rect())
    # Qt scales its native formats several times faster than others, which repays converting the part in view.
    native = QImage.Format.Format_ARGB32_Premultiplied if image.hasAlphaChannel() else QImage.Format.Format_RGB32
    part = image.copy(source).convertToFormat(native)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth or step < 1)
    painter.drawImage(QTransform.fromScale(across, down).mapRect(QRectF(source)).translated(origin), part)
    painter.restore()


@functools.cache
def _checkerboard() -> QBrush:
    shades = [layers.CHECK_SHADES, layers.CHECK_SHADES[::-1]]
    tile = np.kron(shades, np.ones((layers.CHECK, layers.CHECK))).astype(np.uint8)[..., None]
    return QBrush(as_qimage(tile).convertToFormat(QImage.Format.Format_RGB32))
