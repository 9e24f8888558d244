import sys

import pytest

import wavedesk
from tests.support import command
from wavedesk.gui import preflight

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks Qt's libraries")


@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get update && sudo apt-get install -y libegl1 libxcb-cursor0"),
        ("pacman", "sudo pacman -S --needed --noconfirm libglvnd xcb-util-cursor"),
        ("dnf", "sudo dnf install -y 'libEGL.so.1()(64bit)' 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_missing_libraries_give_the_line_to_run(monkeypatch, manager, line):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(preflight, "_loads", lambda name: name not in ("libEGL.so.1", "libxcb-cursor.so.0"))
    monkeypatch.setattr(preflight.shutil, "which", lambda name: name == manager)
    with pytest.raises(wavedesk.Error) as refusal:
        preflight.check(needs_screen=True)
    assert str(refusal.value).endswith(line)


@pytest.mark.slow
@pytest.mark.parametrize("platform", [None, "no-such-platform"])
def test_qt_never_aborts_for_want_of_a_screen(monkeypatch, platform):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if platform:
        monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    done = command()
    assert done.returncode == 1
    assert "desktop" in done.stderr
