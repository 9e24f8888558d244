from tests import public_api
from tests.support import FIXTURES


def test_every_released_name_argument_and_flag_remains():
    promised = set((FIXTURES / "released" / "api.txt").read_text(encoding="utf-8").splitlines())
    assert "wavedesk.compress takes max_error" in promised
    assert promised - public_api.facts() == set()
