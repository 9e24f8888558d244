"""Programs as solvers."""

import json
import shutil
import subprocess
import sys
import time

import psutil
import pytest

import wavedesk
from tests.support import command, crop
from wavedesk import Budget
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, run
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.write import save_picture

needs_cwebp = pytest.mark.skipif(not shutil.which("cwebp"), reason="cwebp is not installed")
CWEBP = """
suffix = ".webp"
encode = ["cwebp", "-q", "{setting}", "{input}", "-o", "{output}"]
setting = { smallest = 0, largest = 100 }
"""
DWEBP = 'decode = ["dwebp", "{input}", "-o", "{output}"]\n'


@pytest.fixture
def install(home):
    def write(text):
        (home / "plugins").mkdir(exist_ok=True)
        (home / "plugins" / "mine.toml").write_text(text, encoding="utf-8")
        return Registry(source for source in sources.find_sources() if not source.module)

    return write


def in_python(script, *more, key="encode"):
    return f"{key} = {json.dumps([sys.executable, '-c', script, '{input}', '{output}', *more])}\n"


@pytest.mark.slow
@needs_cwebp
@pytest.mark.parametrize("decode", ["", DWEBP])
@pytest.mark.parametrize("name", ["coffee", "camera"])
def test_cwebp_gets_the_best_quality_that_fits(install, tmp_path, name, decode):
    save_picture(image := crop(name, 96, 128), tmp_path / "in.png")
    result = run.run(install(CWEBP + decode), image, "mine", Budget("size", 1500))
    files = [
        subprocess.check_output(["cwebp", "-quiet", "-q", str(quality), tmp_path / "in.png", "-o", "-"])
        for quality in range(101)
    ]
    assert result.suffix == ".webp" and result.data in files and result.image.planes == image.planes
    assert 0.95 * max(len(each) for each in files if len(each) <= 1500) <= len(result.data) <= 1500
    assert result.errors.rms < 12


@needs_cwebp
def test_a_program_takes_a_norm(install):
    registry, image = install(CWEBP), crop("camera", 96, 128)
    plain, pushed = (run.run(registry, image, spec, Budget("size", 1500)) for spec in ("mine", "mine:norm=inf"))
    assert len(pushed.data) <= 1500 and pushed.errors.max_abs < plain.errors.max_abs


def test_a_format_of_its_own_needs_no_shell_and_leaves_nothing_behind(install, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    flip = "import sys; open(sys.argv[2], 'wb').write(open(sys.argv[1], 'rb').read()[::-1])"
    recipe = (
        'suffix = ".gnp"\n'
        + in_python(flip + "; assert sys.argv[3] == '$HOME; *'", "$HOME; *")
        + in_python(flip, key="decode")
    )
    registry, image = install(recipe), crop("coffee", 20, 30)
    result = run.run(registry, image, "mine", Budget("max_error", 0))
    assert result.image == image and result.data.endswith(b"GNP\x89") and not list(tmp_path.iterdir())
    with pytest.raises(wavedesk.FileError):  # with no signature, no file from elsewhere starts the program
        decoding.decode(registry, result.data)
    assert decoding.decode(install(recipe + 'signature = ".{4}DNEI"'), result.data) == image


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        (in_python("import sys; sys.exit('no licence')"), "status 1, and said: “no licence”"),
        (in_python("pass"), "wrote no file"),
        (in_python("import time; time.sleep(600)") + "timeout = 0.3", "timeout of 0.3 s"),
        (in_python("import sys; open(sys.argv[2], 'w').write('junk')"), "Check suffix and decode"),
        (in_python("import sys; sys.exit('Bad flag. ' + 'help ' * 900)"), "said: “Bad flag."),
        (
            in_python("import sys; open(sys.argv[2], 'w').write('x' * 999 * int(sys.argv[3]))", "{setting}")
            + "setting = {smallest = 9, largest = 1}",
            "Swap it",
        ),
        ('encode = ["no-such-program", "{input}", "{output}"]', "was not found"),
        ('encode = "cwebp {input} -o {output}"', "list of words"),
        ('encode = ["cwebp", "{input}"]', "must have {output}"),
        ('encode = ["cwebp", "{input}", "{output}", "{setting}"]', "add a line"),
        ('encoder = ["cwebp"]', "no key called encoder"),
        ("encode = [", "not valid TOML"),
    ],
)
def test_a_fault_is_explained(install, recipe, message):
    with pytest.raises(wavedesk.Error) as caught:
        run.run(install('suffix = ".x"\n' + recipe), crop("coffee", 20, 30), "mine", Budget("size", 900))
    assert message in str(caught.value) and "mine.toml" in str(caught.value)


@pytest.mark.slow
def test_cancelling_ends_the_program_and_its_children(install, tmp_path):
    script = (
        "import subprocess, sys, os; child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(900)']); "
        "open(sys.argv[3] + '~', 'w').write(f'{os.getpid()} {child.pid}'); "
        "os.rename(sys.argv[3] + '~', sys.argv[3]); child.wait()"
    )
    install('suffix = ".x"\ntimeout = 900\n' + in_python(script, str(tmp_path / "ids")))
    with Pool(1, 1) as pool:
        ticket = pool.submit(messages.Compress(crop("coffee", 20, 30), "mine", Budget("size", 900)), print)
        deadline = time.monotonic() + 200
        while not (tmp_path / "ids").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        started = [psutil.Process(int(word)) for word in (tmp_path / "ids").read_text(encoding="utf-8").split()]
        ticket.cancel()
        pool.ask(messages.Check(("mine",)))
        assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(started, timeout=5)[1])


@pytest.mark.slow
@needs_cwebp
def test_the_new_recipe_works_as_written_and_is_never_overwritten(tmp_path):
    save_picture(crop("coffee", 64, 96), tmp_path / "photo.png")
    assert command("plugin", "new", "--command", "my-webp", cwd=tmp_path).returncode == 0
    done = command("compress", "photo.png", "-s", "my-webp", "--bpp", 2, cwd=tmp_path)
    assert done.returncode == 0 and wavedesk.load(tmp_path / "photo.webp").width == 96
    assert command("plugin", "new", "--command", "my-webp", cwd=tmp_path).returncode == 2
    assert command("plugin", "check", "my-webp").returncode == 0


@needs_cwebp
@pytest.mark.parametrize("budget", [Budget("size", 9000), Budget("max_error", 250)])
def test_swapped_ends_are_refused_even_where_they_would_meet_the_budget(install, budget):
    registry = install(CWEBP.replace("smallest = 0, largest = 100", "smallest = 100, largest = 0"))
    with pytest.raises(wavedesk.SolverError, match=r"In mine\.toml, largest gives the smaller file"):
        run.run(registry, crop("coffee", 20, 30), "mine", budget)
