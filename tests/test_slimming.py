import runpy

from tests.support import ROOT

slimming = runpy.run_path(str(ROOT / "packaging" / "slimming.py"))


def test_a_library_is_left_out_only_when_nothing_that_stays_needs_it():
    needs = {
        "PySide6/Qt/plugins/platformthemes/libqgtk3.so": {"libgtk.so", "libcairo.so", "libglib.so", "libpcre.so"},
        "PySide6/Qt/plugins/platforms/libqwayland.so": {"libglib.so"},
        "PySide6/Qt/plugins/platforminputcontexts/libibus.so": set(),
        "libgtk.so": {"libcairo.so"},
        "libcairo.so": set(),
        "libglib.so": {"libpcre.so"},
        "libpcre.so": set(),
    }
    kept = slimming["without_unused"]([(place, place, "BINARY") for place in needs], needs.get)
    assert [place.split("/")[-1] for place, _, _ in kept] == [
        "libqwayland.so",
        "libibus.so",
        "libglib.so",
        "libpcre.so",
    ]
