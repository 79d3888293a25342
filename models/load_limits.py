"""Proofs under knapsack and traffic limits: `auto` on every instance with a listed value.

python models/load_limits.py DATA [--time-limit 300]
"""

import argparse
from pathlib import Path

from gpexact import study

FOLDERS = ["published-knapsack", "small", "knapsack", "traffic"]
COLUMNS = ["instance", "solved_by", "status", "objective", "reference", "seconds", "memory_mb"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--folders", nargs="+", default=FOLDERS)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--store")
    args = parser.parse_args()
    for folder in args.folders:
        flag = "--max-traffic*" if folder == "traffic" else "--max-weight*"
        instances = study.read_instances(args.data / "values.tsv", f"{folder}/*", problem=flag)
        table = study.run(
            instances,
            {"auto": ("auto", {"threads": 2}), "local-search": "local-search"},
            time_limit=args.time_limit,
            reference=instances.listed,
            store=args.store,
            workers=1,
        ).table
        exact, heuristic = (table[table.method == name] for name in ("auto", "local-search"))
        print(study.markdown(exact[COLUMNS]))
        print(
            f"\n{folder}: {sum(exact.status == 'optimal')} of {len(exact)} proved, "
            f"{sum(exact.gap == 0)} at the listed value; geometric mean "
            f"{study.geometric_mean(exact.seconds):.2f} s, worst {exact.seconds.max():.2f} s. "
            f"local-search: mean gap {heuristic.gap.mean():.2%}, "
            f"mean {heuristic.seconds.mean():.2f} s\n"
        )


if __name__ == "__main__":
    main()
