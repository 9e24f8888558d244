import pytest

pytest.register_assert_rewrite("tests.faithful.judges")


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "source.tif"
