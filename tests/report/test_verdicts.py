"""Stars, the verdict and a batch's summary."""

import dataclasses
import math

import pytest
from rich.text import Text

from wavedesk import Budget, Errors
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.report.ranking import exclusion, stars
from wavedesk.report.rows import Row
from wavedesk.report.summary import curve_points, summarise
from wavedesk.report.table import tables
from wavedesk.report.verdict import rule_remark, verdict

PIXELS = 768 * 512
ONE_BIT, BOUND = Budget("bpp", 1), Budget("max_error", 40)


def row(solver, budget, size, errors, picture="", peak=255):
    figures = dict(zip(("mean_abs", "rms", "max_abs"), errors, strict=True))
    psnr = 20 * math.log10(peak / errors[1]) if errors[1] else math.inf
    return Row(picture, solver, budget, size, 8 * size / PIXELS, psnr=psnr, ssim=1, seconds=1, peak=peak, **figures)


def three(budget):
    return [
        row("A", budget, 49100, (3, 4, 11)),
        row("B", budget, 46900, (2, 3, 35)),
        row("C", budget, 49000, (4, 5, 39)),
    ]


def labelled(rows):
    return [(each.solver, each) for each in rows]


@pytest.mark.parametrize(
    ("budget", "sentence"),
    [
        (ONE_BIT, "Within 49.2 kB, no pixel is off by more than 11 of 255 with A, against 35 with B. {}"),
        (
            Budget("terms", 3840),
            "Within 3,840 terms, no pixel is off by more than 11 of 255 with A, against 35 with B. {}",
        ),
        (BOUND, "With no pixel off by more than 40 of 255, B takes 46.9 kB, against 49 kB for C."),
    ],
)
def test_the_verdict_has_a_scale_the_runner_up_and_what_the_winner_loses(budget, sentence):
    assert verdict(budget, labelled(three(budget))) == sentence.format("B has the lowest average and RMS errors.")


def test_floats_ties_and_selections():
    rows = [row(name, ONE_BIT, 40000, (0.01, 0.02, 0.12341), peak=2.5) for name in "AB"]
    assert verdict(ONE_BIT, labelled(rows), (30, 20)) == (
        "Within 49.2 kB, no pixel in the 30×20 selection is off by more than 0.124 in a range of 2.50 with A or with B."
    )


def test_under_weights_no_error_over_the_whole_picture_earns_a_star():
    inside = {"inside": Errors(mean_abs=1, rms=1, max_abs=1, psnr=1)}
    rows = [dataclasses.replace(each, regions=inside) for each in three(ONE_BIT)]
    assert not any(stars(each, rows, ONE_BIT) for each in rows)


def test_under_weights_the_means_earn_no_star_and_give_the_marked_pixels():
    rows = [
        dataclasses.replace(each, picture=picture, regions={"inside": Errors(mean_abs=1, rms=1, max_abs=worst, psnr=1)})
        for picture, worst in (("a", 51), ("b", 102))
        for each in three(ONE_BIT)
    ]
    (summary,) = summarise(rows)
    assert not any(stars(each, summary.means, ONE_BIT) for each in summary.means)
    assert summary.means[0].regions["inside"].max_abs == pytest.approx(30)
    assert "Weights" in summary.note


def test_the_terminal_gives_a_failure_once_only_if_every_row_has_it():
    rows = [each.with_scores({"m": "Too small.", "n": f"{each.solver} crashed it."}) for each in three(ONE_BIT)]
    lines = [part.plain for part in tables(rows) if isinstance(part, Text)]
    assert lines[1:-1] == ["A: A crashed it.", "B: B crashed it.", "C: C crashed it.", "Too small."]


def test_the_rule_is_not_said_to_lose_where_one_of_its_solvers_wins():
    names = ("greedy:norm=inf", "jpeg", "spectrum:norm=inf")
    rows = [dataclasses.replace(each, solver=name) for each, name in zip(three(ONE_BIT), names, strict=True)]
    assert not rule_remark(labelled(rows))
    assert rule_remark(labelled(rows[1:]))


def test_under_a_largest_error_the_star_goes_to_the_smallest_file():
    assert [stars(each, three(BOUND), BOUND) for each in three(BOUND)] == [set(), {"bytes"}, set()]


@pytest.mark.parametrize(
    ("budget", "size", "worst", "reason"),
    [
        (ONE_BIT, 264_000, 1, "Over the budget of 49.2 kB"),
        (ONE_BIT, 49_152, 1, ""),
        (BOUND, 100, 41, "off by 41 where 40 is allowed"),
        (BOUND, 100, 40, ""),
        (Budget("terms", 9), 100, 1, "no terms"),
    ],
)
def test_a_file_from_elsewhere_is_ranked_only_within_the_budget(budget, size, worst, reason):
    file = row("theirs.png", Budget("size", size), size, (0.1, 0.1, worst))
    rows = [*three(budget), file]
    assert reason in exclusion(file, budget)
    assert bool(stars(file, rows, budget)) == (not exclusion(file, budget)) == (not reason)
    assert any(stars(each, rows, budget) for each in rows[:3]) == bool(reason)


def test_a_summary_compares_the_same_pictures_in_shares_of_their_range():
    rows = [row("ours", ONE_BIT, 9, (2, 3, 10), name) for name in "abc"]
    rows += [row("avif", ONE_BIT, 9, (3, 4, 30), name) for name in "abc"]
    rows += [row("ours", ONE_BIT, 9, (500, 700, 3000), "deep", 65535), Row("deep", "avif", ONE_BIT, error="8 bits")]
    rows += [Row(name, "broken", ONE_BIT, error="no") for name in ("a", "b", "c", "deep")]
    (summary,) = summarise(rows)
    assert [stars(each, summary.means, ONE_BIT) for each in summary.means] == [{"mean_abs", "rms", "max_abs"}, set()]
    assert summary.means[0].max_abs == pytest.approx(100 * 10 / 255)
    assert all(words in summary.note for words in ("3 pictures", "failed there: deep", "no picture: broken"))

    rows[7] = row("avif", ONE_BIT, 9, (0, 0, 0), "deep", 65535)
    ours, avif = summarise(rows)[0].means
    assert ours.max_abs == pytest.approx(25 * (30 / 255 + 3000 / 65535))
    assert ours.psnr > avif.psnr


def test_a_curve_joins_means_of_the_same_pictures():
    low = Budget("bpp", 0.1)
    rows = [
        row("A", budget, 9, (1, 1, worst), name) for budget in (low, ONE_BIT) for name, worst in (("a", 51), ("b", 99))
    ]
    rows[1] = dataclasses.replace(rows[1], error="too small")
    assert [point.max_abs for point in curve_points(rows)] == [20, 20]


@pytest.mark.parametrize(
    ("solver", "worst", "is_explained"),
    [("greedy:norm=inf", 90, True), ("greedy:norm=inf", 20, False), ("greedy:norm=∞,refine=True", 90, False)],
)
def test_the_papers_rule_is_explained_where_it_loses(solver, worst, is_explained):
    rows = [row(solver, ONE_BIT, 9, (1, 1, worst)), row("greedy", ONE_BIT, 9, (1, 1, 50))]
    assert ("Haar optimal" in rule_remark(labelled(rows))) == is_explained


def test_a_solver_that_is_its_own_runner_up_is_also_held_against_another():
    rows = [
        dataclasses.replace(each, solver=name) for each, name in zip(three(ONE_BIT), ("a", "a:b=c", "d"), strict=True)
    ]
    assert "with a, against 35 with a:b=c and 39 with d." in verdict(ONE_BIT, labelled(rows))


def named(*solvers):
    return [dataclasses.replace(each, solver=name) for each, name in zip(three(ONE_BIT), solvers, strict=True)]


@pytest.mark.parametrize(
    ("winner", "rival", "is_said"),
    [("a", "avif", True), ("a", "avif:norm=inf", False), ("a", "jpeg-ls", False), ("jpeg", "avif", False)],
)
def test_a_rival_that_did_not_aim_at_the_worst_pixel_is_said_not_to(winner, rival, is_said):
    said = verdict(ONE_BIT, labelled(named(winner, rival, "c")))
    assert (f"35 with {rival}, which does not aim at that." in said) == is_said


@pytest.mark.parametrize(("outside", "is_said"), [(61, True), (13, False)])
def test_under_weights_the_rival_is_named_and_a_ruined_outside_is_not_hidden(outside, is_said):
    def marked(each, worst, rms, *notices):
        inside = Errors(mean_abs=1, rms=1, max_abs=worst, psnr=1)
        regions = {"inside": inside, "outside": dataclasses.replace(inside, rms=rms, max_abs=150)}
        return dataclasses.replace(each, regions=regions, notices=notices)

    one, two, rival = named("a", "a:b=c", "avif")
    rows = [
        marked(one, 19, outside),
        marked(two, 19, outside),
        marked(rival, 97, 12, "This solver ignores the weights."),
    ]
    claim, _, rest = verdict(ONE_BIT, labelled(rows)).partition("weights.")
    assert claim.endswith("19 of 255 with a or with a:b=c, against 97 with avif, which ignores the ")
    assert rest == is_said * " a has an RMS error of 61 outside the marks, against 12 with avif."


@pytest.mark.parametrize(
    ("scores", "is_higher", "ending"),
    [
        ((1, 2, 3), True, "RMS errors, and C has the best Looks."),
        ((2, 1, 3), False, "RMS errors and the best Looks."),
        ((3, 2, 1), True, "RMS errors."),
        ((1, None, 3), True, "RMS errors."),
    ],
)
def test_a_rival_that_wins_by_a_further_metric_is_named(scores, is_higher, ending):
    rows = [dataclasses.replace(each, metrics={"m": score}) for each, score in zip(three(ONE_BIT), scores, strict=True)]
    assert verdict(ONE_BIT, labelled(rows), metrics=[MetricInfo("m", "Looks", "", is_higher)]).endswith(ending)


def test_a_bound_of_zero_is_called_exact():
    exact = Budget("max_error", 0)
    assert verdict(exact, labelled([row("A", exact, 900, (0, 0, 0))])) == "With every pixel exact, A takes 900 B."


def test_a_larger_file_that_overshoots_a_psnr_wins_nothing_by_its_rms_error():
    target = Budget("target", 30, "psnr")
    rows = [row("A", target, 300, (3, 8, 11)), row("B", target, 900, (4, 5, 35))]
    assert verdict(target, labelled(rows)) == "To reach PSNR 30 dB, A takes 300 B, against 900 B for B."
