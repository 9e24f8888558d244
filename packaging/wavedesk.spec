# The PyInstaller recipe for a folder bundle on Linux, macOS and Windows. packaging/bundle.py runs it.
import os
import sys
from importlib import metadata

from PyInstaller.utils.hooks import collect_data_files, collect_entry_point, collect_submodules

icon = os.environ["WAVEDESK_ICON"]
datas, plugins = collect_entry_point("wavedesk")
ours = ["wavedesk", *plugins]
analysis = Analysis(
    [os.path.join(SPECPATH, "bundle_entry.py")],
    datas=datas + [file for package in (*ours, "qtawesome") for file in collect_data_files(package)],
    hiddenimports=[
        *(module for package in (*ours, "imagecodecs", "pydantic") for module in collect_submodules(package)),
        "pywt._extensions._cwt",
    ],
    excludes=["tkinter", "setuptools", "mypy", "PySide6.QtQml", "PySide6.QtQuick", "PySide6.QtNetwork"],
    # Numba keys its cache by source file, so ours must be there as files.
    module_collection_mode=dict.fromkeys(ours, "py"),
)
archive = PYZ(analysis.pure)


def program(name, console):
    options = {"exclude_binaries": True, "console": console}
    return EXE(archive, analysis.scripts, name=name, icon=None if sys.platform == "linux" else icon, **options)


# The console program is the command line and the workers. Off Linux, a second one opens with no console.
programs = [program("wavedesk", console=True)]
if sys.platform != "linux":
    programs.insert(0, program("wavedesk-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="WaveDesk")

if sys.platform == "darwin":
    kinds = [
        {"CFBundleTypeName": "WaveDesk file", "CFBundleTypeExtensions": ["wdz", "wavedesk"], "CFBundleTypeRole": "Editor"},
        {"CFBundleTypeName": "Picture", "LSItemContentTypes": ["public.image"], "LSHandlerRank": "Alternate"},
    ]
    BUNDLE(
        folder,
        name="WaveDesk.app",
        icon=icon,
        bundle_identifier="app.wavedesk",
        version=metadata.version("wavedesk-app"),
        info_plist={"CFBundleDocumentTypes": kinds, "NSHighResolutionCapable": True, "LSBackgroundOnly": False},
    )
