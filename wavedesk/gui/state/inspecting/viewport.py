"""The zoom and pan that all panes share. Sizes of a view are in device pixels."""

import math

from wavedesk.exhibit.layout import Rect
from wavedesk.gui.state.common.signal import Signal

Size = tuple[float, float]
_CLOSEST = 64.0


class Viewport:
    """`zoom` is device pixels per picture pixel, or None to fit. `centre` is in picture pixels.

    `room` is the size of a pane's view in the window, for the commands that have no view of their own.
    """

    def __init__(self) -> None:
        self.picture: Size = (1, 1)
        self.room: Size = (1, 1)
        self.zoom: float | None = None
        self.centre: Size = (0.5, 0.5)
        self.changed: Signal[[]] = Signal()

    def set_picture(self, width: int, height: int) -> None:
        if (width, height) != self.picture:
            self.picture = (width, height)
            self.fit()

    def fit(self) -> None:
        self.look(None, (self.picture[0] / 2, self.picture[1] / 2))

    def look(self, zoom: float | None, centre: Size) -> None:
        self.zoom, self.centre = zoom, centre
        self.changed.emit()

    def scale(self, view: Size) -> float:
        return self.zoom or self.fitting(view)

    def smooths(self, view: Size) -> bool:
        """Pixels are shown as squares, except in a fit so slight that uneven squares would garble small print."""
        return self.zoom is None and self.fitting(view) < 2

    def origin(self, view: Size) -> Size:
        """Where the picture's top left corner falls: centred if it fits, else leaving no gap at an edge."""
        scale = self.scale(view)
        x, y = (
            (room - side * scale) / 2
            if side * scale <= room
            else min(0, max(room - side * scale, room / 2 - centre * scale))
            for room, side, centre in zip(view, self.picture, self.centre, strict=True)
        )
        return round(x), round(y)

    def to_picture(self, view: Size, point: Size) -> Size:
        (left, top), scale = self.origin(view), self.scale(view)
        return (point[0] - left) / scale, (point[1] - top) / scale

    def in_view(self) -> Rect:
        """The pixels that can be seen in `room`."""
        corners = (self.to_picture(self.room, corner) for corner in ((0, 0), self.room))
        (left, top), (right, bottom) = corners
        left, top = max(math.floor(left), 0), max(math.floor(top), 0)
        right, bottom = min(math.ceil(right), self.picture[0]), min(math.ceil(bottom), self.picture[1])
        return Rect(left, top, max(int(right) - left, 1), max(int(bottom) - top, 1))

    def zoom_by(self, view: Size, factor: float, anchor: Size | None = None) -> None:
        """Zoom, keeping the picture still under `anchor`, which is by default the middle of the view."""
        middle = (view[0] / 2, view[1] / 2)
        anchor = anchor or middle
        x, y = self.to_picture(view, anchor)
        fitting = self.fitting(view)
        zoom = min(max(self.scale(view) * factor, min(fitting, 1)), max(_CLOSEST, fitting))
        if zoom == fitting:
            self.fit()
        else:
            self.look(zoom, (x + (middle[0] - anchor[0]) / zoom, y + (middle[1] - anchor[1]) / zoom))

    def pan(self, view: Size, right: float, down: float) -> None:
        if self.zoom:
            self.look(self.zoom, self.to_picture(view, (view[0] / 2 - right, view[1] / 2 - down)))

    def fitting(self, view: Size) -> float:
        return max(min(view[0] / self.picture[0], view[1] / self.picture[1]), 1e-9)
