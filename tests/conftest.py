from types import SimpleNamespace

import pytest
from hypothesis import settings

from command import railbed_here

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `railbed` in this process and an empty folder. The result has `status`, `out` and `err`."""

    def run(*arguments):
        status = railbed_here(*arguments)
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    monkeypatch.chdir(tmp_path)
    return run
