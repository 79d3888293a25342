import json
from typing import NamedTuple

import pytest

from gpexact.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # A solver that another test left running must not make the command end the test process.
    monkeypatch.setattr("gpexact.cli.work_is_pending", lambda: False)

    def run(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *more])
        return Outcome(ending.value.code, *capsys.readouterr())

    return run
