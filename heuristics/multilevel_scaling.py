"""Time and peak memory of one multilevel pass over square grids, beside METIS.

python heuristics/multilevel_scaling.py [--sides 316 500 707 1000] [--parts 64]
"""

import argparse

import numpy as np
from partitioning_peers import metis

import gpexact as gp
from gpexact import study
from gpexact.instances import generate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[316, 500, 707, 1000])
    parser.add_argument("--parts", type=int, default=64)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int, default=1)
    args = parser.parse_args()
    grids = {f"{side} x {side}": generate("grid", rows=side, columns=side) for side in args.sides}
    outcome = study.run(
        {name: gp.Partitioning(grid, gp.Balanced(args.parts)) for name, grid in grids.items()},
        {
            "multilevel": ("multilevel", {"cycles": 1, "fresh_process": True}),
            "pymetis": (metis, {"fresh_process": True}),
        },
        seeds=args.seeds,
        time_limit=args.time_limit,
        reference=None,
        store=args.store,
        workers=args.workers,
    )
    measures = ["objective", "seconds", "memory_mb"]
    table = outcome.table.pivot_table(measures, "nodes", "method", aggfunc="median")
    print(study.markdown(table.round(2)), end="\n\n")
    seconds, memory = table.seconds, table.memory_mb.multilevel
    ratio = seconds.multilevel.iloc[-1] / seconds.pymetis.iloc[-1]
    print(f"largest grid: {ratio:.1f} times pymetis's time, {memory.iloc[-1]:.0f} MB at the peak")
    if len(table) > 1:
        exponent = np.polyfit(np.log(table.index), np.log(seconds.multilevel), 1)[0]
        growth = np.polyfit(table.index, memory, 1)[0] * 2**20
        print(f"time grows as n^{exponent:.2f}, and memory by {growth:.0f} bytes a node")


if __name__ == "__main__":
    main()
