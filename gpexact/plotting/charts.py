"""Charts of how methods fare: one search over time, and many methods over many instances."""

import itertools
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from gpexact.method.progress import Progress
from gpexact.method.result import Result
from gpexact.plotting import style
from gpexact.plotting.style import INK, PALETTE, Destination
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import shortened

# Five dashes against seven colours repeat only after 35 methods.
_DASHES = ("solid", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))


def plot_history(
    result: Result, path: Destination = None, *, title: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the best cut and the bound over time, with the gap between them shaded.

    Examples
    --------
    >>> figure = gp.plotting.plot_history(gp.solve(gp.MaxCut(nx.cycle_graph(5))), "run.svg")
    """
    if not any(step.objective is not None or step.bound is not None for step in result.history):
        raise InputError(
            "the result records no partition and no bound, so there is nothing to draw"
        )
    ax = ax or style.new_figure(6.4, 3.8).add_subplot()
    steps = [*result.history, Progress(result.seconds, result.objective, result.bound)]
    seconds, cuts, bounds = np.array([step[:3] for step in steps], dtype=np.float64).T
    ax.fill_between(seconds, cuts, bounds, step="post", color=INK, alpha=0.07, linewidth=0)
    measure = result.problem.objective_name if result.problem else "objective"
    curves = ((f"best {measure}", cuts, result.objective), ("bound", bounds, result.bound))
    for (name, values, last), colour, dashes in zip(curves, PALETTE, _DASHES, strict=False):
        if last is not None:
            changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0).tolist()
            marks = changes if len(changes) <= 40 else []
            (line,) = ax.step(seconds, values, where="post", label=f"{name}: {show(last)}")
            line.set(color=colour, linestyle=dashes, marker="o", markersize=3.5, markevery=marks)
    ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(axis="y", linewidth=0.4, alpha=0.6)
    ax.legend(frameon=False, fontsize=9)
    style.style_chart(ax, "seconds", measure)
    outcome = f"gap {result.facts()['gap']}" if result.gap else result.status
    headline = f"{result.method}: {outcome} after {result.seconds:.3g} s"
    style.entitle(ax, headline if title is None else title)
    return style.finish(ax, path)


def plot_tradeoff(
    values: Sequence[Any],
    results: Sequence[Result],
    path: Destination = None,
    *,
    label: str = "value",
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each result's objective, with a bar to its bound. `label` says what the values are.

    Examples
    --------
    >>> results = [gp.solve(gp.Partitioning(nx.path_graph(4), gp.MinParts(k))) for k in (2, 3)]
    >>> figure = gp.plotting.plot_tradeoff([2, 3], results, label="parts")
    """
    ax = ax or style.new_figure(6.4, 3.8).add_subplot()
    are_numbers = all(isinstance(value, Real) for value in values)
    places = np.array(values if are_numbers else range(len(values)), dtype=np.float64)
    cuts, bounds = np.array([(a.objective, a.bound) for a in results], dtype=np.float64).T
    statuses, order = np.array([result.status for result in results]), np.argsort(places)
    ax.plot(places[order], cuts[order], color=style.FAINT, zorder=1)
    ax.vlines(places, bounds, cuts, color=PALETTE[1], zorder=1)
    marks = {
        "optimal": (statuses == "optimal", cuts, "o", PALETTE[0]),
        "best found": (statuses == "feasible", cuts, "o", PALETTE[1]),
        "bound": ((statuses != "optimal") & np.isfinite(bounds), bounds, "_", PALETTE[1]),
    }
    for name, (chosen, heights, marker, colour) in marks.items():
        if chosen.any():
            ax.scatter(places[chosen], heights[chosen], marker=marker, color=colour, label=name)
    for name, marker in (("infeasible", "x"), ("unknown", "$?$")):
        if len(lacking := places[statuses == name]):
            (line,) = ax.plot(lacking, 0 * lacking + 0.96, transform=ax.get_xaxis_transform())
            line.set(marker=marker, color=style.NEGATIVE, linestyle="none", label=name)
    if not are_numbers:
        ax.set_xticks(places, [shortened(value, 16) for value in values], **style.PLAIN)
    ax.grid(axis="y", linewidth=0.4, alpha=0.6)
    ax.legend(frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5))
    problem = results[0].problem
    style.style_chart(ax, label, problem.objective_name if problem else "objective")
    style.entitle(ax, "Trade-off" if title is None else title)
    return style.finish(ax, path)


def plot_profile(
    costs: Mapping[str, Sequence[float]],
    path: Destination = None,
    *,
    measure: str = "cost",
    base: str | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw, for each method, the share of instances on which it is within a factor of the best.

    `costs` gives each method's cost on every instance, in one order; infinite or NaN is a failure.
    If the costs are already factors of something else, such as "the optimum", `base` names that.
    See Dolan and Moré, Benchmarking optimization software with performance profiles.

    Examples
    --------
    >>> figure = gp.plotting.plot_profile({"ours": [1, 4], "theirs": [2, 3]}, measure="seconds")
    """
    ratios = _ratios(costs, are_factors=base is not None)
    ax = ax or style.new_figure(7.2, 4.0).add_subplot()
    largest = max(ratios[np.isfinite(ratios)].max(initial=1), 1.01)
    right = largest**1.08
    lines = []
    looks = zip(itertools.cycle(PALETTE), itertools.cycle(_DASHES))
    # Each curve is shifted by about its width, so that tied ones lie side by side.
    shifts = (np.arange(len(ratios)) - (len(ratios) - 1) / 2) * min(2.2, 14 / len(ratios)) / 72
    for row, shift, (colour, dashes) in zip(ratios, shifts, looks, strict=False):
        factors = np.unique([1.0, *row[np.isfinite(row)], right])
        shares = np.searchsorted(np.sort(row), factors, side="right") / len(row)
        lines += ax.step(factors, shares, where="post", color=colour, linestyle=dashes, lw=1.8)
        offset = ScaledTranslation(-shift, shift, ax.figure.figure.dpi_scale_trans)
        lines[-1].set(transform=ax.transData + offset, clip_on=False, in_layout=False)
    if largest > 4:
        ax.set_xscale("log", base=2 if largest < 500 else 10)
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlim=(1, right), ylim=(-0.04, 1.04))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(linewidth=0.4, alpha=0.6)
    legend = _legend(ax, lines, costs)
    legend.set_title("tied curves lie side by side" * (len(lines) > 1))
    legend.get_title().set(fontsize=8, fontstyle="italic")
    label = textwrap.fill(f"{measure} within this factor of {base or 'the best'}", 72)
    style.style_chart(ax, label, "share of instances")
    count = f"{ratios.shape[1]} instance{'s' * (ratios.shape[1] != 1)}"
    style.entitle(ax, f"Performance profile on {count}" if title is None else title)
    return style.finish(ax, path)


def plot_gaps(
    gaps: Mapping[str, Mapping[Any, float]],
    path: Destination = None,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw {method: {instance: gap}}, with a row for each instance and a mark for each method.

    Examples
    --------
    >>> figure = gp.plotting.plot_gaps({"ip": {"grid": 0.2}, "sdp": {"grid": 0.05}})
    """
    instances = list(dict.fromkeys(name for row in gaps.values() for name in row))
    table = np.array([[row.get(a, np.nan) for a in instances] for row in gaps.values()], float)
    if not np.isfinite(table).any():
        raise InputError("no run has a gap to draw; give the study a reference")
    height = min(1.2 + len(instances) * max(0.24, 0.07 * len(gaps)), 100)
    ax = ax or style.new_figure(7.2, max(height, 1 + 0.25 * len(gaps))).add_subplot()
    rows, marks = np.arange(len(instances)), []
    # Within a row each method has a height of its own, so that tied marks do not hide each other.
    shifts = (np.arange(len(gaps)) - (len(gaps) - 1) / 2) * 0.7 / len(gaps)
    looks = zip(itertools.cycle(PALETTE), itertools.cycle("osD^vP"))
    for values, shift, (colour, marker) in zip(table, shifts, looks, strict=False):
        marks += ax.plot(values, rows + shift, marker, color=colour, markersize=5, clip_on=False)
    for row in rows[::2]:
        ax.axhspan(row - 0.5, row + 0.5, color=INK, alpha=0.05, linewidth=0)
    ax.set_yticks(rows, [shortened(name, 40) for name in instances], **style.PLAIN)
    ax.set(xlim=(min(table[np.isfinite(table)].min(), 0), None), ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", linewidth=0.4, alpha=0.6)
    _legend(ax, marks, gaps)
    missing = int((~np.isfinite(table)).sum())
    lack = f" ({missing} unknown or infinite, and not drawn)" * bool(missing)
    style.style_chart(ax, f"gap to the reference{lack}", "")
    style.entitle(ax, "Gaps by instance" if title is None else title)
    return style.finish(ax, path)


def _legend(ax: Axes, lines: Sequence[Artist], names: Iterable[str]) -> Legend:
    # The names go in afterwards, since matplotlib drops those that start with an underscore.
    legend = ax.legend(lines, ["-"] * len(lines), loc="center left", bbox_to_anchor=(1, 0.5))
    legend.set_frame_on(False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=shortened(name, 32), fontsize=9, **style.PLAIN)
    return legend


def _ratios(costs: Mapping[str, Sequence[float]], *, are_factors: bool) -> FloatArray:
    lengths = {len(row) for row in costs.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError("a profile needs each method's cost on every instance; give equal lists")
    table = np.array(list(costs.values()), dtype=np.float64)
    if (table < 0).any():
        raise InputError("a profile compares ratios; give costs of zero or more")
    table[np.isnan(table)] = np.inf
    if are_factors:
        if (table < 1).any():
            raise InputError("with a base, costs are factors of it; give factors of 1 or more")
        return table
    best = table.min(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isinf(table), np.inf, np.where(table == best, 1.0, table / best))
