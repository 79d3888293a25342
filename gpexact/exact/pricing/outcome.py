"""What an exact pricing algorithm reports."""

from typing import NamedTuple

from gpexact.support.arrays import BoolArray


class Outcome(NamedTuple):
    parts: BoolArray
    """Feasible parts with a value below the threshold, one in each row."""
    floor: float
    """No feasible part has a lower value; -inf if the algorithm did not finish."""
    work: int
    listed: BoolArray | None = None
    """If a margin was asked for and could be afforded: all parts within it."""
