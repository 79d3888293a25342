"""CBC and model files on Windows and on Apple Silicon, through stand-ins for those systems."""

import os
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import highspy
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.models.solvers import cbc, model_files
from gpexact.models.solvers.interface import Request, time_to_search
from gpexact.models.solvers.linear import LinearModel
from gpexact.runtime import children

RING = gp.Partitioning(nx.cycle_graph(6), gp.MaxWeight(3))


@pytest.fixture
def windows(monkeypatch):
    for module in (cbc, model_files):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))


class WindowsCbc:
    """A process that any signal kills, with a clock that moves only while it is waited for."""

    def __init__(self, lateness, verdict):
        self.lateness, self.verdict = lateness, verdict
        self.now, self.returncode = 0.0, None

    def launch_heard(self, workspace, command, hear):
        self.folder, self.hear = workspace.folder, hear
        self.limit = float(command[command.index("-seconds") + 1])
        return self

    def sleep(self, seconds):
        self.now += seconds
        if self.returncode is None and self.now >= self.limit + self.lateness:
            self.hear(f"Result - {self.verdict}\nObjective value: 1\n")
            numbers = np.array([1, 1, 0, 1, 0, 0, 0], dtype=np.float64)
            (self.folder / "values").write_bytes(np.int32([1, 2]).tobytes() + numbers.tobytes())
            self.returncode = 0

    def poll(self):
        return self.returncode

    def wait(self, timeout=0):
        self.sleep(timeout)
        if self.returncode is None:
            raise cbc.subprocess.TimeoutExpired("cbc", timeout)

    def kill(self, *_):
        self.returncode = 1

    send_signal = kill


@pytest.fixture
def ten_seconds_on_windows(windows, monkeypatch):
    def solve(lateness, verdict="Stopped on time limit", told_at=10):
        process = WindowsCbc(lateness, verdict)
        clock = SimpleNamespace(perf_counter=lambda: process.now, sleep=process.sleep)
        monkeypatch.setattr(cbc, "time", clock)
        monkeypatch.setattr(children.Workspace, "launch_heard", lambda *a: process.launch_heard(*a))
        model = LinearModel()
        x = model.add_variables("x", {"part": np.arange(2)}, cost=[1, 2], integer=True)
        model.add_rows("some", x[None], 1, lower=1)
        request = Request(model, seconds=10, should_stop=lambda: process.now >= told_at)
        return cbc.find_cbc()(request), process

    return solve


@pytest.mark.parametrize("lateness", [0.1, 1.6])
def test_cbc_hands_over_its_answer_on_windows(ten_seconds_on_windows, lateness):
    answer, process = ten_seconds_on_windows(lateness)
    assert (answer.status, answer.values.tolist()) == ("stopped", [1, 0])
    assert process.limit < time_to_search(10)


def test_a_proof_after_the_earlier_limit_is_not_believed(ten_seconds_on_windows):
    answer, _ = ten_seconds_on_windows(0.1, "Problem proven infeasible")
    assert (answer.status, answer.bound) == ("stopped", -np.inf)


@pytest.mark.parametrize("told_at", [2, 10])
def test_a_cbc_that_does_not_end_is_killed_on_windows(ten_seconds_on_windows, told_at):
    answer, process = ten_seconds_on_windows(99, told_at=told_at)
    assert (answer.status, answer.values, process.returncode) == ("stopped", None, 1)
    assert process.now == pytest.approx(told_at + cbc.PATIENCE_SECONDS, abs=0.05)


@pytest.mark.skipif(os.name != "posix", reason="a file of text stands in for a foreign program")
def test_apple_silicon_prefers_the_path_and_says_what_to_install(tmp_path, monkeypatch):
    bundled, foreign, folder = cbc.cbc_program(), tmp_path / "foreign", tmp_path / "bin"
    folder.mkdir()
    foreign.write_text("for another processor")
    foreign.chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr("pulp.PULP_CBC_CMD.pulp_cbc_path", str(foreign))
    monkeypatch.setattr(cbc, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(cbc, "platform", SimpleNamespace(machine=lambda: "arm64"))
    with pytest.raises(gp.SolverError, match=r"Rosetta.*brew install cbc"):
        gp.solve(RING, "rip", solver="cbc", warm_start=False)
    (folder / "cbc").symlink_to(bundled)
    assert gp.solve(RING, "rip", solver="cbc", warm_start=False).status == "optimal"
    monkeypatch.setattr(cbc, "platform", SimpleNamespace(machine=lambda: "x86_64"))
    assert cbc.cbc_program() == str(foreign)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user's folder that HiGHS cannot write to, which also holds the scratch files."""
    write = highspy.Highs.writeModel

    def write_as_on_windows(highs, name):
        return write(highs, name) if name.isascii() else highspy.HighsStatus.kError

    monkeypatch.setattr(highspy.Highs, "writeModel", write_as_on_windows)
    for name in ("Zoë", "Public"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Zoë"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    monkeypatch.delenv("ProgramData", raising=False)
    return tmp_path / "Zoë"


@pytest.mark.parametrize("name", ["model.mps", "modèle.lp"])
def test_a_model_is_written_under_any_name(home, name):
    formulation, plain = gp.formulate(RING), home.with_name(f"plain{Path(name).suffix}")
    formulation.write(plain)
    formulation.write(home / name)
    assert (home / name).read_bytes() == plain.read_bytes()
    assert [*home.iterdir(), *home.with_name("Public").iterdir()] == [home / name]


def test_cbc_gets_its_model_in_a_scratch_folder_of_any_name(home):
    result = gp.solve(RING, "rip", solver="cbc", warm_start=False)
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.usefixtures("windows")
def test_without_any_ascii_folder_the_error_names_the_repair(home):
    shutil.rmtree(home.with_name("Public"))
    with pytest.raises(gp.InputError, match="set TMPDIR"):
        gp.formulate(RING).write(home / "model.mps")
    assert not list(home.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_need_not_be_text(tmp_path):
    gp.formulate(RING).write(path := tmp_path / os.fsdecode(b"\xff.mps"))
    assert path.read_text().split()[-1] == "ENDATA"
