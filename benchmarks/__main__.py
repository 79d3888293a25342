"""Runs the benchmarks, from the root of a checkout.

    python -m benchmarks run overall --against OTHER_CHECKOUT --data DATA --real REAL --cases CASES
        [--sets knapsack dense] [--match '*grid*'] [--skip '*corr80*'] [--every 5]
        [--time-limit 60] [--processor-time] [--results FOLDER] [--other-results FOLDER] [--again]
    python -m benchmarks run EXPERIMENT...    `all` is every one
    python -m benchmarks show EXPERIMENT...   the table of the rows so far, with the same options
    python -m benchmarks list
    python -m benchmarks pages                write the tables of docs/benchmarks.md

Each run is a line of FOLDER/EXPERIMENT.jsonl as soon as it ends, and is not made twice. So a
command that was stopped goes on where it was. `--again` first drops this checkout's chosen rows.
With `--against`, the two checkouts take each problem in turn. The other's rows have a folder of
their own, so they are measured once for each time limit and number of threads. `--only other`
measures them ahead. The exit code is 1 if a run failed, or if two answers contradict each other.
"""

import argparse
import shlex
import sys
from pathlib import Path

from benchmarks import ROOT, pages
from benchmarks.experiments import EXPERIMENTS
from benchmarks.findings import findings
from benchmarks.results import Results
from benchmarks.runner import TINY_SECONDS, Choice, Side, rows_of
from benchmarks.sources import Places
from benchmarks.summaries import against_other, as_markdown
from benchmarks.workers import Workers


def options() -> argparse.ArgumentParser:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("action", choices=["run", "show", "list", "pages"])
    add("experiments", nargs="*")
    add("--data", type=path, help="the folder of benchmark graphs")
    add("--real", type=path, help="the folder of graphs from the field")
    add("--cases", type=path, help="the folder that holds named-parts.jsonl")
    add("--tiny", action="store_true", help="one small generated problem stands for each set")
    add("--sets", nargs="+", default=["*"], help="patterns of sets' names")
    add("--match", nargs="+", default=["*"], help="patterns of problems' names")
    add("--skip", nargs="+", default=[], help="the same, to leave out")
    add("--every", type=int, default=1, metavar="N", help="take every Nth problem of each set")
    add("--contenders", nargs="+", default=["*"], help="patterns of contenders' names")
    add("--time-limit", type=float, help="instead of the experiment's own")
    add("--processor-time", action="store_true", help="on one thread, for a busy machine")
    add("--against", type=path, metavar="CHECKOUT")
    add("--only", choices=["this", "other"], help="run one checkout, and only read the other")
    add("--results", type=path, help="benchmarks/results; with --against or --tiny, results/this")
    add("--other-results", type=path, default=ROOT / "results/other")
    add("--again", action="store_true")
    return parser


def examine(name: str, args: argparse.Namespace) -> list[str]:
    """Print an experiment's table, and return what is wrong in it."""
    is_scratch = args.against or args.tiny or args.processor_time
    folder = args.results or (ROOT / "results/this" if is_scratch else pages.RESULTS)
    if args.tiny and not args.time_limit:
        args.time_limit = TINY_SECONDS
    choice = Choice(*(getattr(args, each) for each in Choice._fields))
    places = Places(args.data, args.real, args.cases, args.tiny)
    checkouts = {"other": (args.against, args.other_results)} if args.against else {}
    checkouts["this"] = ROOT, folder
    command = f"python -m benchmarks {shlex.join(sys.argv[1:])}"
    with Workers() as workers:
        sides = [
            Side(
                side,
                Results(results / f"{name}.jsonl", checkout, command),
                workers.of(checkout)
                if args.action == "run" and args.only in (None, side)
                else None,
                is_redone=args.again and side == "this",
            )
            for side, (checkout, results) in checkouts.items()
        ]
        rows = rows_of(name, places, choice, sides)
    if rows.empty:
        return [f"{name} has no rows"]
    if args.processor_time:
        # The limit is on the wall clock, so a run without a proof has had only this much.
        rows["seconds"] = rows["time_limit"] = rows.processor_seconds
    summary = against_other if args.against else EXPERIMENTS[name].summary
    print(f"\n## {name}\n\n{as_markdown(summary(rows))}\n", flush=True)
    return findings(rows)


def main() -> None:
    parser = options()
    args = parser.parse_args()
    names = list(EXPERIMENTS) if args.experiments == ["all"] else args.experiments
    if args.action == "list":
        for name, experiment in EXPERIMENTS.items():
            print(f"{name}: {', '.join(experiment.contenders)} on {', '.join(experiment.sets)}")
    elif args.action == "pages":
        pages.PAGE.write_text(pages.with_tables(pages.PAGE.read_text("utf-8")), "utf-8")
    elif not names or set(names) - set(EXPERIMENTS):
        parser.error(f"give all, or some of: {', '.join(EXPERIMENTS)}")
    else:
        sys.exit("\n".join(each for name in names for each in examine(name, args)) or 0)


if __name__ == "__main__":
    main()
