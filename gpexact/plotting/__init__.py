"""Pictures of partitions, relaxations, searches and studies.

Each function returns its figure, which a notebook shows, and writes it to `path` if there is one.
Given `ax`, it draws on those axes instead of a figure of its own.
"""

from gpexact.plotting.charts import plot_gaps, plot_history, plot_profile, plot_tradeoff
from gpexact.plotting.partition import plot_partition
from gpexact.plotting.placement import layout
from gpexact.plotting.quotient import plot_quotient
from gpexact.plotting.relaxation import plot_relaxation

__all__ = [
    "layout",
    "plot_gaps",
    "plot_history",
    "plot_partition",
    "plot_profile",
    "plot_quotient",
    "plot_relaxation",
    "plot_tradeoff",
]
