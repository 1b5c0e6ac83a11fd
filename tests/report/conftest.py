import pytest


@pytest.fixture(autouse=True)
def _no_step_summary(monkeypatch):
    """Under GitHub Actions the tests must not write to the job's own summary."""
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
