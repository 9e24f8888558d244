"""The checks of `wavedesk plugin check`, for a plugin's own tests.

```python
@pytest.mark.parametrize("check", wavedesk.testing.CHECKS)
def test_solver(check):
    wavedesk.testing.check_solver("my-solver", check)
```
"""

from wavedesk.host.workers import checks, messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import UsageError, suggestion

__all__ = ["CHECKS", "check_solver"]

CHECKS: tuple[str, ...] = tuple(checks.CHECKS)


def check_solver(solver: str, *names: str) -> None:
    """Run the named checks, or all, on a solver that is installed or on `WAVEDESK_PLUGIN_PATH`.

    They run in a worker process. The first to fail raises `AssertionError`, with any traceback from the solver.
    """
    for name in names:
        if name not in CHECKS:
            raise UsageError(f"There is no check called {name!r}. {suggestion(name, CHECKS)}")
    with Pool(1, 1) as pool:
        for name in names or CHECKS:
            if isinstance(outcome := pool.wait_for(messages.Examine(solver, name)), messages.Failed):
                raise AssertionError(f"{solver} fails the check {name}. {outcome.message}\n{outcome.traceback}".strip())
