"""Generated graphs: the families of the literature, and a catalogue with proven optima."""

from gpexact.instances.families import FAMILIES, generate
from gpexact.instances.limits import traffic_limit, weight_limit

__all__ = ["FAMILIES", "generate", "traffic_limit", "weight_limit"]
