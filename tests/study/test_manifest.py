import pytest

import gpexact as gp

HEADER = "file\tproblem\tvalue\tkind\n"
ROWS = (
    "a.csv\t--maxcut\t2.5\tSDP bound\n"
    "a.csv\t--maxcut\t2\tbest known\n"
    "a.csv\t--parts 2\t3\tbest in paper\n"
    "a.csv\t--parts 2\t1\toptimum\n"
    "\n"
    "b.csv\t--max-weight 2\n"
)


@pytest.fixture
def manifest(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("source,target\nx,y\ny,z\n")
    (tmp_path / "values.tsv").write_text(HEADER + ROWS)
    return tmp_path / "values.tsv"


def test_each_instance_gets_its_strongest_value(manifest):
    instances = gp.study.read_instances(manifest)
    assert list(instances) == ["a.csv --maxcut", "a.csv --parts 2", "b.csv"]
    assert instances["b.csv"].constraints == (gp.MaxWeight(2),)
    assert list(instances.listed.values()) == [(2, "best known"), (1, "optimum")]


def test_filters_keep_the_names(manifest):
    read = gp.study.read_instances
    assert list(read(manifest, ["b*", "c*"])) == ["b.csv"]
    assert list(read(manifest, problem="--parts *")) == ["a.csv --parts 2"]
    assert read(manifest, kind="SDP bound").listed == {"a.csv --maxcut": (2.5, "SDP bound")}
    with pytest.raises(gp.InputError, match="widen the filters"):
        read(manifest, "b*", kind="optimum")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,problem\n", "line 1: expected the columns"),
        (HEADER + "a.csv --maxcut\n", "line 2: the cells do not fit"),
        (HEADER + "a.csv\t--maxcut\tnan\n", "line 2: the value is 'nan'"),
        (HEADER + ROWS + "a.csv\t--prats 2\n", "line 8: cannot read the problem"),
        (HEADER + "missing.csv\t--maxcut\n", r"line 2: .*missing\.csv"),
    ],
)
def test_an_error_names_its_line(manifest, text, message):
    manifest.write_text(text)
    with pytest.raises(gp.InputError, match=message):
        gp.study.read_instances(manifest)


def test_a_signed_graph_needs_no_flags(manifest):
    manifest.with_name("signed.csv").write_text("source,target,weight\na,b,2\nb,c,-1\n")
    manifest.write_text(HEADER + "signed.csv\t\t-1\toptimum\n")
    instances = gp.study.read_instances(manifest)
    assert gp.solve(instances["signed.csv"]).objective == instances.listed["signed.csv"].value
