"""The certified SDP bound: against SDPLIB's values, against SCS, and on 10,000 nodes.

python heuristics/maxcut_sdp_bounds.py DATA [--time-limit 120]
"""

import argparse
from pathlib import Path

from gpexact import study

COLUMNS = ["instance", "method", "nodes", "bound", "seconds", "memory_mb", "stop_reason"]
# SCS needs many times longer to reach the default tolerance.
RACE_TOLERANCE = 1e-3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--scs-on", default="johnson/G500.04")
    parser.add_argument("--memory-on", default="gset/G70.txt")
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    manifest = args.data / "values.tsv"
    options = {
        "time_limit": args.time_limit,
        "store": args.store,
        "workers": args.workers,
        "grace": 60,
    }
    low_rank = {"low-rank": "goemans-williamson"}

    listed = study.read_instances(manifest, kind="SDP bound")
    table = study.relaxations(listed, low_rank, reference=listed.listed, **options).table
    formats = {"bound": ".4f", "reference": ".4f", "gap": ".4%"}
    print(study.markdown(table[[*COLUMNS, "reference", "gap"]], formats))
    print(f"\nAbove SDPLIB's values by {table.gap.min():.4%} to {table.gap.max():.4%}\n")

    both = {
        name: ("goemans-williamson", {"sdp_solver": name, "tolerance": RACE_TOLERANCE})
        for name in ("low-rank", "scs")
    }
    medium = study.read_instances(manifest, args.scs_on, problem="--maxcut")
    table = study.relaxations(medium, both, reference=None, **options).table
    seconds = table.groupby("method").seconds.sum()
    print(study.markdown(table[COLUMNS], formats))
    print(f"\nThe low-rank solver is {seconds['scs'] / seconds['low-rank']:.0f} times faster\n")

    large = study.read_instances(manifest, args.memory_on, problem="--maxcut")
    alone = {"low-rank": ("goemans-williamson", {"fresh_process": True})}
    table = study.relaxations(large, alone, reference=None, **options).table
    print(study.markdown(table[COLUMNS], formats))


if __name__ == "__main__":
    main()
