# The PyInstaller recipe for a folder bundle on Linux, macOS and Windows. packaging/bundle.py runs it.
import os
import py_compile
import sys
from importlib import metadata, util
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_entry_point, collect_submodules

sys.path.append(SPECPATH)
import notices
import slimming

icon = os.environ["WAVEDESK_ICON"]
datas, plugins = collect_entry_point("wavedesk")
ours = ["wavedesk", *plugins]
whole_packages = [module for package in (*ours, "imagecodecs", "pydantic") for module in collect_submodules(package)]
analysis = Analysis(
    [os.path.join(SPECPATH, "bundle_entry.py")],
    datas=datas + [file for package in (*ours, "qtawesome") for file in collect_data_files(package)],
    hiddenimports=[
        *(module for module in whole_packages if module not in slimming.UNUSED_MODULES),
        "pywt._extensions._cwt",
        *slimming.for_plugins(),
    ],
    hookspath=[os.path.join(SPECPATH, "hooks")],
    excludes=list(slimming.UNUSED_MODULES),
    # Compiled kernels are named after their source, so ours must be there as files.
    module_collection_mode=dict.fromkeys(ours, "py"),
)
archive = PYZ(analysis.pure)


def needs(binary):
    return {os.path.basename(name) for name, _ in get_imports(binary)} if sys.platform == "linux" else set()


def bytecode(place, source):
    """A bundle writes none for itself. This kind is checked against the source's contents, so a copy may change dates."""
    cached = os.path.join(os.path.dirname(place), "__pycache__", os.path.basename(util.cache_from_source(place)))
    mode = py_compile.PycInvalidationMode.CHECKED_HASH
    return cached, py_compile.compile(source, os.path.join(workpath, "bytecode", cached), place, True, 0, mode), "DATA"


# All that the app for macOS holds must be listed here, since PyInstaller signs it last.
files = slimming.without_unused([*analysis.binaries, *analysis.datas], needs)
files += [bytecode(place, source) for place, source, _ in files if place.endswith(".py") and Path(place).parts[0] in ours]
licences = Path(workpath, notices.NAME)
licences.write_text(notices.text(place for place, _, kind in files if kind == "BINARY"), encoding="utf-8")
files.append((notices.NAME, str(licences), "DATA"))


def program(name, console):
    options = {"exclude_binaries": True, "console": console}
    return EXE(archive, analysis.scripts, name=name, icon=None if sys.platform == "linux" else icon, **options)


# The console program is the command line and the workers. Off Linux, a second one opens with no console.
programs = [program("wavedesk", console=True)]
if sys.platform != "linux":
    programs.insert(0, program("wavedesk-window", console=False))
folder = COLLECT(*programs, files, name="WaveDesk")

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
