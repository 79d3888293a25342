"""The tables that an experiment's rows can give."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from benchmarks.workers import Row
from gpexact.study import geometric_mean, markdown

Summary = Callable[[pd.DataFrame], pd.DataFrame]
PROVED = ("optimal", "infeasible")

_NUMBERS = ["objective", "bound", "gap", "seconds", "processor_seconds", "sense", "listed"]


def as_table(rows: Iterable[Row]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows))
    lacking = [each for each in (*_NUMBERS, "status", "kind", "faults") if each not in table]
    return table.reindex(columns=[*table, *lacking]).astype(dict.fromkeys(_NUMBERS, float))


def as_markdown(table: pd.DataFrame) -> str:
    """Times and ratios have three digits, and values all of theirs."""
    names = [" ".join(each).strip() if isinstance(each, tuple) else each for each in table]
    formats = {
        name: ".10g" if name.endswith(("objective", "bound", "listed", "nodes")) else ".4g"
        for name in names
        if not name.endswith(("gap", "share"))
    }
    table = table.set_axis(names, axis=1)
    return markdown(table, {a: b for a, b in formats.items() if table[a].dtype == float})


def _counted(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """A row for all seeds of a run. One that proves nothing counts as its time limit."""
    proved = rows.status.isin(PROVED)
    seconds = np.minimum(rows.seconds, rows.time_limit).where(proved, rows.time_limit)
    runs = rows.assign(proved=proved, seconds=seconds).groupby(
        [*keys, "set", "problem"], sort=False
    )
    return runs.agg(
        proved=("proved", "all"), seconds=("seconds", geometric_mean), gap=("gap", "max")
    )


def proofs(rows: pd.DataFrame) -> pd.DataFrame:
    """For each set and contender: how many are proved, and how soon."""
    runs = _counted(rows, "contender").reset_index()
    first = runs.groupby(["set", "problem"]).seconds.transform("first")
    runs = runs.assign(slowest=runs.seconds.where(runs.proved), ratio=runs.seconds / first)
    columns = {
        "problems": ("proved", "size"),
        "proved": ("proved", "sum"),
        "geometric mean": ("seconds", geometric_mean),
        "slowest proof": ("slowest", "max"),
        "worst gap": ("gap", "max"),
    }
    if runs.contender.nunique() > 1:
        columns[f"times {runs.contender.iloc[0]}"] = "ratio", geometric_mean
    return runs.groupby(["set", "contender"], sort=False).agg(**columns)


def against_the_listed(rows: pd.DataFrame) -> pd.DataFrame:
    """For each set, and for all: the proofs, beside the times that a peer has published."""
    rows = rows.reindex(columns=rows.columns.union(["listed seconds"], sort=False))
    rows = pd.concat([rows, rows.assign(set="all")])
    table = proofs(rows).droplevel("contender").drop(columns="worst gap")
    listed = rows.groupby("set", sort=False)["listed seconds"]
    return table.assign(**{"its mean": listed.agg(geometric_mean), "its slowest": listed.max()})


def against_the_plain_milp(rows: pd.DataFrame) -> pd.DataFrame:
    """auto is behind if it does not prove as much within three times the time, plus a second."""
    runs = rows.assign(proved=rows.status.isin(PROVED), cut=rows.objective.fillna(np.inf))
    ours, milp = (runs[runs.contender == a].set_index("problem") for a in ("auto", "plain MILP"))
    ours, milp = ours.align(milp, join="inner", axis=0)
    counts = {
        "all": ours.cut <= np.inf,
        "auto has a partition": ours.cut < np.inf,
        "the MILP has one": milp.cut < np.inf,
        "auto proves": ours.proved,
        "the MILP proves": milp.proved,
        "auto has the worse partition": ours.cut > milp.cut,
        "auto is behind with a proof": milp.proved
        & ~(ours.proved & (ours.seconds <= 3 * milp.seconds + 1)),
    }
    sums = pd.Series({name: each.sum() for name, each in counts.items()})
    return sums.rename_axis("of the problems").to_frame("count")


def frontier(rows: pd.DataFrame) -> pd.DataFrame:
    """For each set of ever larger problems: the largest that is proved, and the first left open."""
    keys, is_proved = ["set", "contender"], rows.status.isin(PROVED)
    largest = rows[is_proved].groupby(keys, sort=False)[["nodes", "seconds"]].last()
    first_open = rows[~is_proved].groupby(keys, sort=False)[["nodes", "gap"]].first()
    return pd.concat({"largest proved:": largest, "first open:": first_open}, axis=1)


def against_other(rows: pd.DataFrame) -> pd.DataFrame:
    """This checkout's time over the other's, on the runs that both have made."""
    is_shared = rows.duplicated(["set", "problem", "contender", "seed"], keep=False)
    if not is_shared.any():
        return proofs(rows)
    # A run that seeks no proof counts with its own time.
    seeks_none = rows.status.isna()
    rows = rows.assign(time_limit=rows.time_limit.mask(seeks_none, rows.seconds))
    runs = _counted(rows[is_shared], "side", "contender")
    there, here = runs.loc["other"], runs.loc["this"]
    both = there.add_suffix("_there").join(here.add_suffix("_here"))
    both["ratio"] = both.seconds_here / both.seconds_there
    both["proved_ratio"] = both.ratio.where(both.proved_there & both.proved_here)
    columns = {
        "problems": ("ratio", "size"),
        "proved there": ("proved_there", "sum"),
        "proved here": ("proved_here", "sum"),
        "seconds there": ("seconds_there", geometric_mean),
        "seconds here": ("seconds_here", geometric_mean),
        "ratio": ("ratio", geometric_mean),
        "where both prove": ("proved_ratio", lambda ratios: np.exp(np.log(ratios).mean())),
        "worst ratio": ("ratio", "max"),
    }
    return both.groupby(["set", "contender"], sort=False).agg(**columns)


def each(*columns: str) -> Summary:
    """A row for each problem, with these figures of each contender. Seeds give their mean."""

    def summary(rows: pd.DataFrame) -> pd.DataFrame:
        keys = ["set", "problem"] if rows.set.nunique() > 1 else ["problem"]
        rows = rows.reindex(columns=[*keys, "contender", *columns])
        ways = {a: "mean" if pd.api.types.is_numeric_dtype(rows[a]) else "first" for a in columns}
        tables = {
            label: runs.groupby(keys, sort=False).agg(ways).dropna(axis=1, how="all")
            for label, runs in rows.groupby("contender", sort=False)
        }
        table = pd.concat(tables, axis=1)
        return table.droplevel(0, axis=1) if len(tables) == 1 else table

    return summary


def with_geometric_mean(column: str) -> Summary:
    """This figure for each problem and contender. A partition that breaks a rule has none.
    The mean leaves out such problems, and those with a figure of 0."""

    def summary(rows: pd.DataFrame) -> pd.DataFrame:
        table = each(column)(rows[rows.status != "violating"])
        table.loc["geometric mean"] = table[table > 0].dropna().agg(geometric_mean).round(2)
        return table

    return summary


def quality(rows: pd.DataFrame) -> pd.DataFrame:
    """For each set and contender: its value over the listed one, or else over the first's."""
    first = rows.groupby(["set", "problem"]).objective.transform("first")
    reference = rows.listed.fillna(first)
    excess = rows.sense * (rows.objective - reference)
    rows = rows.assign(excess=excess / reference.abs(), reached=excess < 6e-7)
    rows["feasible"] = rows.objective.notna() & (rows.status != "violating")
    columns = {
        "runs": ("reached", "size"),
        "feasible": ("feasible", "sum"),
        "as good": ("reached", "sum"),
        "best gap": ("excess", "min"),
        "mean gap": ("excess", "mean"),
        "worst gap": ("excess", "max"),
        "seconds": ("seconds", "mean"),
    }
    return rows.groupby(["set", "contender"], sort=False).agg(**columns)


def over_the_first(column: str) -> Summary:
    """For each contender and set: this figure over the first contender's, in geometric mean."""

    def summary(rows: pd.DataFrame) -> pd.DataFrame:
        first = rows.groupby(["set", "problem", "seed"])[column].transform("first")
        ratios = rows.assign(ratio=rows[column] / first).query("ratio > 0")
        return ratios.pivot_table("ratio", "contender", "set", geometric_mean, sort=False)

    return summary


def by_set(**columns: tuple[str, str | Callable[[pd.Series], float]]) -> Summary:
    """A row for each set, with {heading: (figure, how it is summed up)}."""
    return lambda rows: rows.groupby("set", sort=False).agg(**columns)
