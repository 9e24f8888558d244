"""In place of PyInstaller's own hook, which takes all of Astropy. WaveDesk only reads FITS."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

hiddenimports = [
    module
    for part in ("constants", "io.fits", "units", "utils")
    for module in collect_submodules(f"astropy.{part}", lambda name: ".tests" not in name)
]
datas = [
    *collect_data_files("astropy", excludes=["**/tests"]),
    *collect_data_files("astropy.units", include_py_files=True, includes=["**/*_parsetab.py", "**/*_lextab.py"]),
    *copy_metadata("astropy"),
    *copy_metadata("numpy"),
]
