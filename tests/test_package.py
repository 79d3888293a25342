"""The package loads its names when they are first used."""

import subprocess
import sys

import pytest

import gpexact as gp


def test_importing_the_package_loads_no_library():
    script = "import sys, gpexact; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"gpexact", "numpy"} & set(loaded) == {"gpexact"}


def test_names_are_listed_and_a_typing_error_is_noticed():
    starred = {}
    exec("from gpexact import *", starred)
    assert starred["solve"] is gp.solve
    assert {*gp.__all__, "study"} <= set(dir(gp))
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        gp.slove  # noqa: B018
