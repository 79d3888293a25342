"""Generated graphs: the families of the literature, and a catalogue with proven optima."""

from gpexact.instances.catalogue import CATALOGUE, load
from gpexact.instances.families import FAMILIES, generate
from gpexact.instances.limits import traffic_limit, weight_limit

__all__ = ["CATALOGUE", "FAMILIES", "generate", "load", "traffic_limit", "weight_limit"]
