import json
from pathlib import Path

import forgery
import pytest

import gpexact as gp


@pytest.fixture
def ring(cli):
    Path("ring.csv").write_text("source,target,weight\na,b,3\nb,c,1\nc,d,3\nd,a,1.5\n")
    assert cli("certify ring.csv --max-weight 2 --output proof.zip").code == 0


def test_certify_and_verify(cli, ring):
    assert cli("certify ring.csv --max-weight 2 --output b.zip --json").json["status"] == "optimal"
    said = cli("verify proof.zip --json")
    assert (said.code, said.json["status"], said.json["objective"]) == (0, "optimal", 2.5)
    assert said.json["bound"] == 2.5
    assert "no feasible partition has a cut below 2.5" in cli("verify proof.zip").out


def test_verify_confirms_the_problem(cli, ring):
    same, other = (cli(f"verify proof.zip ring.csv --max-weight {limit}") for limit in (2, 3))
    assert (same.code, other.code) == (0, 1)
    assert "That is the problem" in same.out
    assert "another problem" in other.out
    assert cli("verify proof.zip --max-weight 2").code == 2


def test_exit_codes(cli, ring):
    problem, claim, steps = forgery.read("proof.zip")
    forgery.write("false.zip", problem, claim | {"objective": 2, "bound": 2}, steps)
    false = cli("verify false.zip --json")
    assert (false.code, false.json["status"], false.json["objective"]) == (1, "rejected", None)
    assert "value is 2.5" in false.json["reason"]
    assert [cli(f"verify {name}").code for name in ("ring.csv", "missing.zip")] == [2, 2]
    assert cli("certify ring.csv --max-weight 1 --max-parts 2 --output none.zip").code == 1
    assert cli("verify none.zip --json")[:1] == (0,)
    assert cli("certify ring.csv --conductance --output c.zip").code == 2


def test_a_saved_result_knows_its_problem(cli, ring):
    cli("solve ring.csv --max-weight 2 --seed 5 --set warm_start=false --output saved.json")
    record = json.loads(Path("saved.json").read_text())["provenance"]
    assert (record["release"], record["seed"]) == (gp.__version__, 5)
    assert (record["constraints"], record["options"]["warm_start"]) == (["MaxWeight(2)"], False)
    assert cli("check ring.csv saved.json --max-weight 2").err == ""
    other = cli("check ring.csv saved.json --max-weight 3")
    assert other.code == 0
    assert "saved for another problem (Partitioning with MaxWeight(2))" in other.err
    with pytest.warns(gp.InputWarning, match="another problem"):
        gp.check(gp.Modularity(gp.read("ring.csv")), gp.Result.load("saved.json"))
