import pytest

import wavedesk.testing


@pytest.mark.parametrize("check", wavedesk.testing.CHECKS)
def test_the_solver_keeps_the_contract(check):
    wavedesk.testing.check_solver("block-dct", check)
