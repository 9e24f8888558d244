import os
import subprocess
import sys

import pytest

import wavedesk
from wavedesk.imaging.files import write_file

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX limits and signals")

SAVE = """
import os, resource, signal, sys, wavedesk
from wavedesk.imaging.files import write_file
{trouble}
try:
    write_file("kept", bytes(100_000))
except wavedesk.FileError as error:
    sys.exit(str(error))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))", "Cannot write kept: file too large"),
        ("os.chmod('.', 0o555); os.geteuid() or os.seteuid(65534)", "Cannot write kept"),
        ("os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)", ""),
    ],
    ids=["full", "read-only", "killed"],
)
def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path, trouble, message):
    (tmp_path / "kept").write_bytes(b"earlier")
    done = subprocess.run(
        [sys.executable, "-c", SAVE.format(trouble=trouble)], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    tmp_path.chmod(0o755)
    assert done.returncode != 0
    assert done.stderr.startswith(message)
    assert (tmp_path / "kept").read_bytes() == b"earlier"
    assert len(list(tmp_path.iterdir())) == (1 if message else 2)


def test_saving_keeps_a_files_mode_and_follows_a_link(tmp_path):
    (real := tmp_path / "real").write_bytes(b"old")
    real.chmod(0o640)
    (link := tmp_path / "link").symlink_to(real)
    write_file(link, b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o640)
    with pytest.raises(wavedesk.FileError, match="is a directory"):
        write_file(tmp_path, b"")
    write_file(os.devnull, b"gone")
