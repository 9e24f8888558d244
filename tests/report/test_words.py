import math

import pytest

from wavedesk import Budget, Certificate
from wavedesk.report.rows import Row
from wavedesk.report.words import certificate_claim, verdict


@pytest.mark.parametrize(
    ("achieved", "bound", "claim"),
    [
        (10.51, 10, "Within 6% of the best possible with 9 terms"),
        (10, 10, "The best possible with 9 terms"),
        (0, 0, "The best possible with 9 terms"),
        (43.01, 10, "Proved only within 4.4× of the best with 9 terms"),
        (5, 0, "No bound proved for 9 terms"),
    ],
)
def test_a_claim_never_understates_the_gap(achieved, bound, claim):
    assert certificate_claim(Certificate(norm=math.inf, lower_bound=bound, achieved=achieved, scope="9 terms")) == claim


@pytest.mark.parametrize(
    ("budget", "sentence"),
    [
        (Budget("bpp", 0.5), "Same 24 kB: worst pixel off by 16 instead of 42 (B against A)"),
        (Budget("terms", 3840), "Same 3,840 terms: worst pixel off by 16 instead of 42 (B against A)"),
        (Budget("max_error", 99), "No pixel off by more than 99: 9 kB instead of 23 kB (C against B)"),
    ],
)
def test_the_verdict_sets_the_winner_against_the_runner_up(budget, sentence):
    rows = {
        name: Row("", name, budget, bytes=size, max_abs=worst)
        for name, size, worst in (("A", 24000, 42), ("B", 23000, 16), ("C", 9000, 90))
    }
    rows["failed"] = Row("", "", budget, error="no")
    rows["a file of another size"] = Row("", "", Budget("size", 5), bytes=5, max_abs=1)
    assert verdict(budget, list(rows.items())) == sentence
