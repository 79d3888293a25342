"""What a tree search may use beyond the threads of this process."""

from typing import Any, NamedTuple, Protocol


class TreeStore(Protocol):
    """A checkpoint, as far as a search knows it."""

    holds_a_search: bool

    def attach(self, number: int, tree: Any) -> bool: ...


class Facilities(NamedTuple):
    store: TreeStore | None = None
    cluster: Any = None
    """A `runtime.cluster.Cluster`, which is loaded only with a scheduler."""
    columns: Any = None
    """A `ColumnStore` of branch-and-price, which carries columns and cuts to the next run."""
