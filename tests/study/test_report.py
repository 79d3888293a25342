import math

import pandas as pd
import pytest

import gpexact as gp
from gpexact.study import geometric_mean, markdown


def test_geometric_mean():
    assert geometric_mean([1, 100]) == pytest.approx(10)
    assert geometric_mean([0, 3], shift=1) == pytest.approx(1)
    assert geometric_mean([0, 3]) == 0
    assert math.isnan(geometric_mean([]))
    assert math.isnan(geometric_mean([1, math.nan]))
    with pytest.raises(gp.InputError):
        geometric_mean([-1])


def test_markdown_formats_numbers_and_escapes_names():
    table = pd.DataFrame(
        {"name": ["a|b", "<b>"], "cut": [2460049.0, None], "mean_gap": [0.0123, 0], "s": [1.26, 2]}
    )
    assert markdown(table.set_index("name"), {"s": ".1f"}).splitlines() == [
        r"| name |     cut | mean_gap |   s |",
        r"| ---- | ------: | -------: | --: |",
        r"| a\|b | 2460049 |    1.23% | 1.3 |",
        r"| \<b> |       - |    0.00% | 2.0 |",
    ]
