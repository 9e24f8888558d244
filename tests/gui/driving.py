"""Driving the window as a person would."""

import time

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QSpinBox

from wavedesk.gui.state.panes.picture import Picture


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while True:
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()  # unlike QTest.qWait, this lets other Python threads run
        if condition():
            return
        assert time.monotonic() < deadline


def settle(window):
    wait_until(lambda: window.repaint() or window.is_idle)
    return window


def card(window, index):
    return window.stage.grid.cards[window.comparison.panes[index]]


def readout(window, index, key):
    return card(window, index).strip.errors[key].text()


def type_into(line, text):
    line.selectAll()
    QTest.keyClicks(line, text)
    QTest.keyClick(line, Qt.Key.Key_Return)


def type_from(widget, text):
    """Each key goes where the focus then is, and may be a shortcut."""
    widget.setFocus()
    for key in f"{text}\r":
        QTest.keyClick(widget.window().focusWidget(), Qt.Key.Key_Return if key == "\r" else key)


def choose(box, data):
    box.setCurrentIndex(box.findData(data))
    box.activated.emit(box.currentIndex())


def set_budget(window, kind, text):
    choose(window.budget_bar.kind, kind)
    type_into(window.budget_bar.value, text)


def choose_from(menu, text):
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == text).trigger()


def use_preset(window, name):
    choose_from(window.commands.menus["more"], name)


def on_screen(widget):
    shot = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.frombuffer(shot.constBits(), np.uint8).reshape(shot.height(), shot.width(), 4)[..., :3].copy()


def at_full_size(window, canvas):
    """What a canvas shows of the picture at 100%, with no marks of loupes."""
    window.workspace.inspection.set(shows_loupes=False)
    window.commands["actual"].trigger()
    settle(window)
    (left, top), (width, height) = window.workspace.viewport.origin(canvas.view), window.workspace.viewport.picture
    return on_screen(canvas)[top : top + height, left : left + width]


def answer_dialogs(trigger, *answers):
    """Do something, and answer the dialogs that it opens: with a path, a text or a button."""
    waiting = list(answers)

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None or not waiting:
            return
        reply = waiting.pop(0)
        if isinstance(dialog, QMessageBox):
            dialog.button(reply).click()
        else:
            dialog.findChild(QLineEdit, "fileNameEdit" if isinstance(dialog, QFileDialog) else None).setText(str(reply))
            for number in dialog.findChildren(QSpinBox):
                number.interpretText()
            dialog.accept()

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    timer = QTimer(interval=10)
    timer.timeout.connect(answer)
    timer.start()
    trigger()
    wait_until(lambda: not waiting)
    timer.stop()


def show(window, image):
    picture = Picture("picture", image)
    window.workspace.document.add([picture], picture)
