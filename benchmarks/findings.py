"""What is wrong in an experiment's rows. No figure counts while there is any."""

import pandas as pd

# A manifest gives some values to six decimals.
_RELATIVE, _LISTED_ROUNDING = 1e-8, 6e-7


def findings(rows: pd.DataFrame) -> list[str]:
    found = [
        f"{row.set}, {row.problem}, {row.contender}: {fault}"
        for row in rows.dropna(subset="faults").itertuples()
        for fault in row.faults
    ]
    for (group, problem), runs in rows.groupby(["set", "problem"], sort=False):
        if contradiction := _contradiction(runs):
            found.append(f"{group}, {problem}: {contradiction}")
    return found


def _contradiction(runs: pd.DataFrame) -> str | None:
    """No bound may lie beyond a feasible partition, or either beyond a listed optimum."""
    runs = runs.dropna(subset="sense")
    costs = (runs.sense * runs.objective)[runs.status != "violating"].dropna()
    if len(costs) and "infeasible" in {*runs.status, *runs.kind}:
        return "it is said to be infeasible, but has a partition"
    optima = (runs.sense * runs.listed)[runs.kind == "optimum"]
    if len(optima) and "infeasible" in set(runs.status):
        return "it is said to be infeasible, but has a listed optimum"
    bounds = (runs.sense * runs.bound).dropna()
    lowest = min([*costs, *(optima + _LISTED_ROUNDING)], default=float("inf"))
    highest = max([*bounds, *(optima - _LISTED_ROUNDING)], default=-float("inf"))
    if highest - lowest > _RELATIVE * abs(lowest):
        return f"one answer has the cost {lowest:.10g}, and another the bound {highest:.10g}"
    return None
