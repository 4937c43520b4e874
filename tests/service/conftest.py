from threading import Event

import pytest

from calib.service import worker
from tests.browser import browser, visit  # noqa: F401
from tests.service.harness import PATIENCE, service


@pytest.fixture
def client(tmp_path):
    with service(tmp_path / "state") as client:
        yield client


@pytest.fixture
def gate(monkeypatch):
    """Jobs start, then wait until this is set."""
    opened, solve = Event(), worker.solve

    def held(store, wall, job, progress):
        for _ in range(PATIENCE * 100):
            progress("Waiting", 0, 1)
            if opened.wait(0.01):
                break
        return solve(store, wall, job, progress)

    monkeypatch.setattr(worker, "solve", held)
    return opened
