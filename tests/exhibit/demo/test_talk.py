"""A demo says what was measured, whoever wins."""

import dataclasses
import itertools
import re

import numpy as np
import PIL.Image
import pytest

import wavedesk
from tests.exhibit.demo import claims
from tests.support import command, crop, picture
from wavedesk import Budget, Image
from wavedesk.cli.demo import demo
from wavedesk.exhibit import storage
from wavedesk.exhibit.demo import choices, scenes, sources, summary, talk
from wavedesk.exhibit.demo.contests import Contest, Dial, Entrant
from wavedesk.exhibit.demo.running import Runner, StoppedError
from wavedesk.exhibit.setup import Key, scenes_among
from wavedesk.host.api import default_registry
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging import metrics
from wavedesk.imaging.write import save_picture
from wavedesk.model.result import Result

BLACK = sources.Subject("black.png", Image(np.zeros((10, 10), np.uint8)))


def made_up(size=100, worst=100, rest=10):
    """A result on `BLACK` in which one pixel is off by `worst`, and the others by `rest`."""
    pixels = np.full((10, 10), rest, np.uint8)
    pixels[3, 4] = worst
    image = Image(pixels)
    known = {"terms": None, "certificate": None, "breakdown": {}, "seconds": 0, "suffix": ""}
    known |= {"notices": ("It is slow.",), "losses": ("its pixel size",)}
    errors = metrics.compare(BLACK.image, image)
    return Result(solver="", budget=Budget("size", 999), data=bytes(size), image=image, errors=errors, **known)


def contest(budget, ours, *rivals, subject=BLACK):
    others = tuple(Entrant(name.lower(), name, each) for name, each in zip(("PNG", "AVIF"), rivals, strict=False))
    return Contest(subject, budget, Entrant("greedy", "", ours), others)


def checked(staged):
    results = [staged.results[key] for key in Key.all_of(staged.scene.setup)]
    name, image, file_size, *_ = staged.subject
    claims.check_scene(staged.scene, storage.SavedPicture(name, image, {}, file_size), results)
    return staged.scene.name


def test_every_title_follows_the_results_from_a_rout_to_a_defeat():
    titles = set()
    for ours in (24, 25, 33, 34, 49, 50, 55, 66, 67, 74, 75, 90, 97, 98, 100, 102, 103, 150):
        within = contest(Budget("max_error", 100), made_up(size=ours), made_up(size=140), made_up())
        squeezed = contest(Budget("size", 100), made_up(worst=ours), made_up(worst=140), made_up())
        blurred = contest(Budget("size", 100), made_up(100, 200, ours), made_up(100, 255, 100))
        staged = scenes.promise(within, True), scenes.worst_pixel(squeezed), scenes.cost(blurred)
        titles.update(map(checked, staged))
    assert {"The same promise: here AVIF is smaller", "The same promise in under half the size"} < titles
    assert len(titles) == 16


def test_the_dials_finding_follows_the_results():
    setup = choices.dial_for(Budget("size", 100), default_registry().catalogue())
    for worst, rest in itertools.product((50, 67, 99, 100, 134, 150, 197, 250), (18, 21, 22, 24, 27, 31, 45)):
        results = made_up(worst=200, rest=20), made_up(), made_up(worst=worst, rest=rest)
        checked(scenes.dial(Dial(BLACK, setup, dict(zip(Key.all_of(setup), results, strict=True)))))


def test_a_summary_of_twenty_is_short_and_counts_the_losses():
    scores = [
        summary.Score.of(contest(Budget("max_error", 100), made_up(size=size), made_up(), subject=subject))
        for size in (*range(40, 55), 100, 101, 110, 120, 150)
        for subject in [BLACK._replace(name=f"{size}.png")]
    ]
    overall, advice = summary.overall(scores), summary.advice(scores, None)
    assert overall.name == "WaveDesk is the smallest on 15 of 20 pictures"
    assert "Smaller on 15, level on 2 and larger on 3." in overall.text
    assert "worst case is 150.png, within 100 of 255: 150 B, 50% larger than PNG." in overall.text
    assert "like 110.png, 120.png and 150.png, choose PNG, which was smaller." in advice.text
    assert len(overall.paragraphs) <= 7
    assert "choose WaveDesk" not in summary.advice(scores[15:], None).text


def test_a_lone_rival_that_wins_twice_is_named_once():
    squeezed = contest(Budget("size", 100), made_up(), made_up(worst=50, rest=5))
    scores = [summary.Score.of(squeezed)]
    assert summary.advice(scores, squeezed).text.count("When the size is fixed, choose PNG. It led") == 1
    assert "size is fixed and" not in summary.advice(scores, squeezed).text
    assert "only PNG could fit" in summary.method(scores, squeezed, [], False).text
    assert "average error may be lower" in summary.overall(scores).text


@pytest.mark.parametrize(
    ("rest", "size", "choice"), [(4, 100, "WaveDesk's usual aim"), (6, 100, "PNG"), (4, 200, "PNG")]
)
def test_the_advice_does_not_contradict_the_dial(rest, size, choice):
    squeezed = contest(Budget("size", 100), made_up(worst=50), made_up(rest=5))
    setup = choices.dial_for(Budget("size", size), default_registry().catalogue())
    turned = Dial(BLACK, setup, dict.fromkeys(Key.all_of(setup), made_up(rest=rest)))
    assert f"average matters, choose {choice}." in summary.advice([], squeezed, turned).text


def test_an_original_file_that_beats_everyone_is_not_passed_over():
    beaten = contest(Budget("max_error", 100), made_up(size=60), made_up(), subject=BLACK._replace(file_size=50))
    assert "original file" in checked(scenes.promise(beaten, True))
    assert "20% larger than the original file" in summary.overall([summary.Score.of(beaten)]).text


@pytest.mark.parametrize("shape", [(3000, 4000), (1, 700_000), (700_000, 1)])
def test_a_huge_picture_is_cut_to_its_middle_and_says_so(shape):
    pixels = np.zeros(shape, np.uint8)
    pixels[shape[0] // 2, shape[1] // 2] = 9
    cut = sources.cut_down(sources.Subject("huge.png", Image(pixels), file_size=5))
    height, width, _ = cut.image.pixels.shape
    assert 0.99 * sources.MOST_PIXELS < height * width <= sources.MOST_PIXELS
    assert (cut.image.pixels.max(), cut.file_size) == (9, None)
    assert cut.part == f"the middle {width}×{height} of {shape[1]}×{shape[0]} pixels"


def test_the_limit_and_the_rivals_suit_the_kind_of_picture():
    catalogue, drawing = default_registry().catalogue(), np.full((20, 20, 4), 255, np.uint8)
    heights = np.linspace(0, 2500, 400, dtype=np.float32).reshape(20, 20)
    for image, limit, rival, unsuited in (
        (crop("coffee", 20, 20), 8, "jpeg2000", "sz3"),
        (Image(drawing), 4, "webp", "jpeg"),
        (Image(heights), 20, "sperr", "webp"),
    ):
        rivals = choices.rivals_for(image, budget := choices.limit_for(image), catalogue)
        assert budget == Budget("max_error", limit) and rival in rivals and unsuited not in rivals


@pytest.mark.slow
def test_the_command_makes_a_true_talk_of_awkward_pictures(tmp_path):
    holed = picture(16, 16, dtype="float32", seed=3).pixels.copy()
    holed[:4] = np.nan
    pictures = {
        "noise.tif": picture(56, 56, content="noise"),
        "dot.png": picture(1, 1, 3),
        "flat.png": picture(16, 16, 4, content="flat"),
        "holed.tif": Image(holed),
    }
    for name, image in pictures.items():
        save_picture(image, tmp_path / name)
    frames = [PIL.Image.fromarray(picture(8, 8, seed=seed).pixels[..., 0]) for seed in range(3)]
    frames[0].save(tmp_path / "stack.tif", save_all=True, append_images=frames[1:])
    (tmp_path / "broken.png").write_bytes(b"not a picture")
    done = command("demo", *pictures, "broken.png", "stack.tif", "-o", "talk v1.2", cwd=tmp_path)
    assert done.returncode == 1 and "broken.png" in done.stderr and "0% noise.tif" in done.stderr

    made = storage.from_bytes((tmp_path / "talk v1.2.wavedesk").read_bytes(), "the talk")
    claims.check(made)
    overall, method, _ = made.scenes[-3:]
    assert "stack.tif (frame 1 of 3)" in method.text and "broken.png" in method.text
    assert re.findall(r"^- (\S+),", overall.text, re.MULTILINE) == [*pictures, "stack.tif"]
    assert any(scene.setup.dial for scene in scenes_among(made.scenes))
    dot = [len(wavedesk.compress(pictures["dot.png"], each, max_error=8).data) for each in ("jpeg-xl", "wavelet-codec")]
    assert ("larger than" in overall.text.splitlines()[2]) == (dot[0] < dot[1])


@pytest.mark.parametrize(
    ("output", "words"),
    [("no/talk.wavedesk", "folder does not exist"), ("a.png", "also an input"), ("b.png", "ends with")],
)
def test_a_bad_output_is_refused_before_any_work(tmp_path, output, words):
    (tmp_path / "a.png").write_bytes(b"mine")
    with pytest.raises(wavedesk.Error, match=words):
        demo([tmp_path / "a.png"], tmp_path / output)
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("a.png", b"mine")]


@pytest.mark.slow
def test_stopping_is_not_taken_for_a_bad_picture():
    remarks = []
    with Pool(1, 1) as pool, pytest.raises(StoppedError):
        runner = dataclasses.replace(Runner(pool), stopped=lambda: True, tell=remarks.append)
        talk.build([sources.Source("black", lambda *_: BLACK)], runner)
    assert remarks == []
