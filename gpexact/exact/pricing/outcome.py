"""What an exact pricing algorithm is asked, and what it reports."""

from typing import NamedTuple

from gpexact.support.arrays import BoolArray


class PricingRequest(NamedTuple):
    """What to look for: parts with a value below `threshold`, with at most `budget` work.

    With a `margin`, and if there are none, list up to `room` parts below threshold + margin.
    With `connected_only`, only those count that pass `is_connected_part`. `by_dominance` allows the
    search to pass over a part if a subset of it has a lower value, which must then count as a part.
    """

    threshold: float
    connected_only: bool
    budget: float = 2.0**62
    margin: float = 0.0
    room: int = 0
    by_dominance: bool = False
    enough: int = 1
    """A search that has found this many parts may end soon."""
    by_components: bool = False
    """Whether a set below the threshold always has a component below it, which is a part too.
    An algorithm may then look at connected parts alone."""


class Outcome(NamedTuple):
    parts: BoolArray
    """Feasible parts with a value below the threshold, one in each row."""
    floor: float
    """No feasible part has a lower value; -inf if the algorithm did not finish."""
    work: float
    is_complete: bool
    """Whether more work would change nothing."""
    listed: BoolArray | None = None
    """If a margin was asked for and could be afforded: all parts within it."""
