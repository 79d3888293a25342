"""The one tree search. A `Prover` supplies a `Bounder`, which bounds a node and branches it."""

from gpexact.search.bounder import Bounder, Child, Visit
from gpexact.search.prover import Prover

__all__ = ["Bounder", "Child", "Prover", "Visit"]
