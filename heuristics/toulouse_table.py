"""`multilevel` beside the table of Toulouse et al., METIS and KaHIP; or without its operators.

python heuristics/toulouse_table.py DATA [--time-limit 10] [--threads 2] [--ablation]

The peers' cuts count even where their parts differ by more than one node, as the paper's do.
"""

import argparse
from pathlib import Path

from partitioning_peers import kahip_strong, metis

from gpexact import study

MESHES = [f"meshes/{name}.graph" for name in ("3elt", "fe_4elt2", "4elt", "fe_sphere")]
PEERS = {"pymetis": metis, "kahip strong": kahip_strong}
ABLATIONS = {
    "no destroy": {"destroy": False},
    "no create": {"create": False},
    "no interpolation": {"interpolate": False},
    "plain V-cycles": {"elite": 1},
    "no annealing": {"sweeps": 0},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--match", nargs="+", default=MESHES)
    parser.add_argument("--problem", default="--parts *")
    parser.add_argument("--ablation", action="store_true")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int, default=1)
    args = parser.parse_args()
    instances = study.read_instances(
        args.data / "values.tsv", args.match, kind="best in paper", problem=args.problem
    )
    variants = {label: ("multilevel", settings) for label, settings in ABLATIONS.items()}
    outcome = study.run(
        instances,
        {"multilevel": "multilevel"} | (variants if args.ablation else PEERS),
        seeds=args.seeds,
        time_limit=args.time_limit,
        threads=args.threads,
        reference=instances.listed,
        store=args.store,
        workers=args.workers,
        grace=60,
    )
    cuts = outcome.table.pivot_table("objective", ["instance", "reference"], "method", sort=False)
    cuts = cuts.rename_axis(["instance", "paper"]).reset_index("paper")
    print(study.markdown(cuts), end="\n\n")
    means = cuts.apply(study.geometric_mean)
    summary = means.rename_axis("method").to_frame("geometric mean")
    summary["multilevel differs by"] = means["multilevel"] / means - 1
    summary["strictly balanced"] = outcome.summary().feasible.astype("Int64")
    print(study.markdown(summary, {"geometric mean": ".1f", "multilevel differs by": "+.2%"}))


if __name__ == "__main__":
    main()
