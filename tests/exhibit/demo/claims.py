"""Reads a talk's words as its audience would, and checks them against NumPy's own figures."""

import re

import numpy as np

from wavedesk.exhibit.setup import Key, scenes_among

SHARES = {
    "a twentieth": 1 / 20,
    "a tenth": 1 / 10,
    "a seventh": 1 / 7,
    "a fifth": 1 / 5,
    "a quarter": 1 / 4,
    "a third": 1 / 3,
    "half": 1 / 2,
    "two thirds": 2 / 3,
    "three quarters": 3 / 4,
}
SHARE = "|".join(SHARES)


def gaps(original, decoded):
    errors = np.abs(decoded.pixels.astype(float) - original.pixels.astype(float))
    return errors.ravel() if original.missing is None else errors[~original.missing]


def check(talk):
    for scene in scenes_among(talk.scenes):
        picture = talk.pictures[scene.picture]
        check_scene(scene, picture, [picture.results[key] for key in Key.all_of(scene.setup)])
    assert "“Bounded” is a promise" in talk.scenes[0].caption
    assert talk.scenes[-1].name == "When to choose what"


def check_scene(scene, picture, results):
    title, caption, budget = scene.name, scene.caption, scene.setup.budget
    errors = [gaps(picture.original, result.image) for result in results]
    sizes = [len(result.data) for result in results]
    worst, average = [each.max() for each in errors], [each.mean() for each in errors]
    assert max(worst if budget.kind == "max_error" else sizes) <= budget.value
    assert len(re.findall(r"\{(?!name)", caption)) <= 2
    assert ("{budget}" in caption) == (budget.kind == "max_error")
    assert ("slowest setting" in caption) == ("effort=max" in scene.setup.panes[0].name)
    assert not any(result.notices or result.losses for result in results)
    assert not re.search(
        r"\d|terms|SVD|RMS|norm", re.sub(r"\{.*?\}|of 255|\(“RMS”\)|or “norm”|JPEG 2000|SZ3", "", title + caption)
    )

    if title == "Here the original file is already the smallest":
        assert picture.file_size < min(sizes)
    elif scene.setup.dial:
        check_dial(title, worst[2] / worst[0], average[2] / average[0])
    elif scene.view.layer == "threshold":
        assert "own worst error" in caption
        assert np.float32(worst[0]) == scene.view.threshold < min(worst[1:])
        lit = [
            (np.abs(each.image.pixels - picture.original.pixels.astype(float)) > worst[0]).any(2) for each in results
        ]
        assert 0 == lit[0].sum() < lit[1].sum() <= lit[-1].sum()
    else:
        figures = {"size": sizes, "worst": worst, "average": average}[re.search(r"\{(\w+) of 1\}", caption)[1]]
        assert figures[1] == min(figures[1:])
        check_verdict(title, figures[0], figures[1], dict(scene.setup.names)[scene.setup.panes[1].name])
        assert bool(re.search(r"only \{|needs less", caption)) == (figures[1] < 0.98 * figures[0])
        assert ("needs more" in caption) == (figures is sizes and figures[0] < 0.98 * figures[1])


def check_verdict(title, ours, theirs, rival):
    if re.search(r"\bties? with", title):
        assert rival in title and abs(ours - theirs) <= 0.02 * max(ours, theirs)
    elif rival in title:
        assert theirs < ours
    elif said := re.search(rf"in (under|about) ({SHARE})", title):
        assert ours / theirs < SHARES[said[2]] * (1 if said[1] == "under" else 1.1)
    else:
        assert re.search("smaller|lower", title) and ours < theirs


def check_dial(title, worst, average):
    if "does not lower" in title:
        assert worst >= 0.98
        return
    said = re.match(rf"Over ({SHARE}) of", title)
    assert 1 - worst > (SHARES[said[1]] if said else 0)
    if said := re.search(rf"for under ({SHARE}) more", title):
        assert average < 1 + SHARES[said[1]]
    else:
        assert average <= (1 if "no cost" in title else 1.021 if "about the same" in title else np.inf)
