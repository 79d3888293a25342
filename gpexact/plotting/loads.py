"""Each part's load as a bar, against its limits."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpexact.method.result import Result
from gpexact.plotting import style
from gpexact.plotting.style import FAINT, INK, PALETTE
from gpexact.problems import StatedProblem
from gpexact.rules import Load
from gpexact.rules.named import PartLimits, limits_of_parts
from gpexact.rules.of_nets import NetTraffic
from gpexact.rules.sums import Window
from gpexact.support.arrays import FloatArray, totals
from gpexact.support.precision import are_whole, show
from gpexact.support.text import shortened

_MOST_LOADS = 3
_MOST_NAMED_PARTS = 24


class Bars(NamedTuple):
    """For every part, the empty named ones too. `rows` are the result's own parts among them."""

    attribute: str
    values: FloatArray
    lower: FloatArray
    upper: FloatArray
    names: Sequence[Hashable]
    rows: list[int]


def bars_of(problem: StatedProblem, result: Result) -> list[Bars]:
    """The first few loads; else the sizes of the parts."""
    used = list(result.members())
    names = list(problem.part_names or used)
    if problem.spare_parts:
        del names[max(len(names) - problem.spare_parts, 0, *(names.index(a) + 1 for a in used)) :]
    rows = [names.index(name) for name in used] if problem.part_names else list(range(len(used)))
    zeros = np.zeros(len(names))
    return [
        Bars(name, values, zeros + lower, zeros + upper, names, rows)
        for name, values, lower, upper in _limits(problem, result, len(names))
    ][:_MOST_LOADS]


def _limits(
    problem: StatedProblem, result: Result, count: int
) -> Iterator[tuple[str, FloatArray, FloatArray | float, FloatArray | float]]:
    rules = problem.rules
    assignment = problem.assignment_of(result) if problem.part_names else result.part_numbers
    assert assignment is not None
    # A separator counts as a last part, which is not shown.
    assignment = np.where(assignment < 0, count, assignment)
    windows: list[PartLimits | Window] = [*limits_of_parts(rules), *Window.merged(rules.others)]
    for each in windows:
        lower, upper = (
            a[:count] if isinstance(a, np.ndarray) else a for a in (each.lower, each.upper)
        )
        yield each.attribute, totals(assignment, each.linear, count)[:count], lower, upper
    for rule in (each for each in rules.others if isinstance(each, NetTraffic)):
        traffic = rule.nets.on_groups(assignment).degrees(count)[:count]
        yield "traffic", traffic, -math.inf, rule.limit
    for load in rules.loads or [Load("nodes", np.ones(problem.graph.n))] * (not windows):
        values = load.of_parts(assignment)[:count]
        padded = np.pad(values, (0, count - len(values)))
        yield load.name, padded, load.lower or -math.inf, load.upper


def draw_bars(ax: Axes, bars: Bars, colours: list[str], markers: list[str]) -> None:
    values, parts, is_whole = bars.values, np.arange(len(bars.values)), are_whole(bars.values)
    ends = np.concatenate([[0.0], values, bars.lower, bars.upper])
    left, right = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    span, shades = (right - left) or 1.0, np.full(len(parts), FAINT, dtype=object)
    shades[bars.rows] = colours
    style.style_chart(ax, "", "part")
    is_shared = all(np.all(limits == limits[:1]) for limits in (bars.lower, bars.upper))
    if len(parts) <= _MOST_NAMED_PARTS:
        ax.barh(parts, values, height=0.7, color=list(shades))
        ax.set_yticks(parts, [shortened(name, 14) for name in bars.names], **style.PLAIN)
        for part, value in enumerate(values):
            text = show(value) if is_whole else f"{value:.4g}"
            if not is_shared and math.isfinite(bars.upper[part]):
                text += f" of {_brief(bars.upper[part])}"
            ax.text(left + 1.05 * span, part, text, va="center", fontsize=8, color=INK)
        for part, marker in zip(bars.rows, markers, strict=True):
            if len(colours) > len(PALETTE):
                ax.plot(0.06 * span, part, marker, color="white", markersize=5)
    else:
        ax.hlines(parts, 0, values, colors=list(shades), linewidth=max(230 / len(parts), 0.3))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    bottom = len(parts) - 0.4
    if is_shared:
        limits = np.unique([*bars.lower[:1], *bars.upper[:1]])
        ax.vlines(limits[np.isfinite(limits)], -0.6, bottom, colors=INK, linestyles="dashed", lw=1)
    for limits in () if is_shared else (bars.lower, bars.upper):
        rows = parts[np.isfinite(limits)]
        ax.vlines(limits[rows], rows - 0.48, rows + 0.48, colors=INK, lw=1)
    # A few parts keep slim bars, and the axes end where the bars do.
    ax.set_box_aspect(min(0.3 * len(parts) + 0.1, 3.0))
    ax.set(xlim=(1.03 * left, left + 1.03 * span), ylim=(bottom, -0.6), anchor="C")
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=is_whole))
    ax.tick_params(axis="y", length=0)
    words = _in_words(bars.lower[0], bars.upper[0]) if is_shared and len(parts) else ""
    ax.set_xlabel(f"{shortened(bars.attribute, 20)}{words}", **style.PLAIN)


def _brief(limit: float) -> str:
    return show(float(f"{limit:.6g}"))


def _in_words(lower: float, upper: float) -> str:
    if math.isinf(upper):
        return "" if math.isinf(lower) else f"\n(at least {_brief(lower)})"
    if math.isinf(lower):
        return f"\n(at most {_brief(upper)})"
    return (
        f"\n(exactly {_brief(upper)})"
        if lower == upper
        else f"\n({_brief(lower)} to {_brief(upper)})"
    )
