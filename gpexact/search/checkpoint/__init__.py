"""The file that keeps a run's partition, bound and trees."""

from gpexact.search.checkpoint.file import Checkpoint

__all__ = ["Checkpoint"]
