"""The commands that run a method: solve, bound and check."""

import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import gpexact as gp
from gpexact.cli.options import (
    AsJson,
    Best,
    CheckpointFile,
    Gap,
    JsonOutput,
    PartitionOutput,
    Plot,
    PriceRules,
    Scheduler,
    SearchFlags,
    Start,
    Sweep,
    Tightest,
    Within,
)
from gpexact.cli.report import aligned, deliver, emit, listed_parts, strict_json
from gpexact.cli.terminal import ExitCode, exit_code, say, watching
from gpexact.cli.what_if import at_the_tightest, tabulate
from gpexact.flags import ProblemFlags
from gpexact.flags.objectives import chosen_objective
from gpexact.flags.reading import GraphFile
from gpexact.io import read_partition, result_to_json, write_partition
from gpexact.io.partitions import partition_suffix, read_old_plan
from gpexact.io.plan_maps import MAP_SUFFIXES, map_for
from gpexact.rules.separated import SEPARATOR
from gpexact.runtime.files import require_writable

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg")
_SCREENFUL_OF_NODES = 500


def solve(
    graph_file: GraphFile,
    flags: ProblemFlags,
    search: SearchFlags,
    gap: Gap = 0.0,
    start: Start = None,
    best: Best = None,
    within: Within = None,
    sweep: Sweep = None,
    tightest: Tightest = None,
    price_rules: PriceRules = False,
    checkpoint: CheckpointFile = None,
    scheduler: Scheduler = None,
    output: PartitionOutput = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Find the best partition, and prove how good it is."""
    asked = {"--best or --within": (best, within) != (None, None), "--price-rules": price_rules}
    asked |= {"--sweep": bool(sweep), "--tightest": bool(tightest)}
    if len(questions := [flag for flag, is_asked in asked.items() if is_asked]) > 1:
        raise gp.InputError(f"{' and '.join(questions)} are two questions; ask one at a time")
    if output and not (sweep or price_rules):
        partition_suffix(output)
    require_writable(output, [*graph_file.paths, *flags.files.values()])
    require_writable(plot, [*graph_file.paths, *flags.files.values()], _PLOT_SUFFIXES)
    if checkpoint and output and checkpoint.resolve() == output.resolve():
        raise gp.InputError(f"--checkpoint and --output both name {output}; give two files")
    keywords = search.keywords()
    keywords.update(gap=gap, scheduler=scheduler)
    if sweep or tightest or price_rules:
        if start or checkpoint:
            raise gp.InputError(f"{questions[0]} takes no --start or --checkpoint; leave it out")
        keywords["progress"] = sys.stderr.isatty()
        if not tightest:
            return tabulate(graph_file, flags, sweep, keywords, output, plot, as_json)
        limit, result = at_the_tightest(graph_file, flags, tightest, keywords)
        return _hand_over(result, None, output, plot, as_json, {"limit": limit})
    problem = graph_file.problem(flags)
    if output and partition_suffix(output) in MAP_SUFFIXES:
        map_for(problem.graph, output)
    if not (problem.constraints or problem.repels or problem.part_names or chosen_objective(flags)):
        say("warning: with no constraint nothing need be cut; try --parts 2 or --max-weight W")
    first = (
        read_old_plan(
            start, problem.graph, problem.part_names, graph_file.encoding, problem.has_separator
        )
        if start
        else None
    )
    with watching() as watch:
        keywords.update(checkpoint=checkpoint, start=first, progress=watch)
        if best is None and within is None:
            result, ranking = gp.solve(problem, **keywords), None
        else:
            ranking = gp.best_partitions(problem, best, within, **keywords)
            result = ranking[0] if ranking else ranking.first
    return _hand_over(result, ranking, output, plot, as_json, {})


def _hand_over(
    result: "gp.Result",
    ranking: "gp.Ranking | None",
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    facts: dict[str, Any],
) -> ExitCode:
    saved = False
    try:
        saved = output is not None and _save(result, output)
    finally:
        record = facts | _record(result, ranking) if as_json else {}
        emit(strict_json(record) if as_json else _described(result, saved, facts))
        if ranking and not as_json:
            emit(_runners_up(ranking))
    if plot and result.part_numbers is None:
        say(f"warning: there is no partition to draw, so {plot} was not written")
    elif plot:
        result.plot(plot)
    return exit_code(result.part_numbers is not None, result.stop_reason)


def _save(result: "gp.Result", path: Path) -> bool:
    if result.part_numbers is None and partition_suffix(path) != ".json":
        say(f"warning: there is no partition, so {path} was not written")
        return False
    write_partition(result, path)
    return True


def _record(result: "gp.Result", ranking: "gp.Ranking | None") -> dict[str, Any]:
    if ranking is None:
        return result_to_json(result)
    keys = "status", "objective", "parts", "part_names", "centres"
    listed = [{a: each[a] for a in keys if a in each} for each in map(result_to_json, ranking)]
    return result_to_json(result) | {"alternatives": listed, "complete": ranking.is_complete}


def _runners_up(ranking: "gp.Ranking") -> str:
    blocks = [
        f"\n{aligned({'rank': rank, 'objective': each.objective})}\n{listed_parts(each.members())}"
        for rank, each in enumerate(ranking[1:], start=2)
    ]
    verdict = "none is missing" if ranking.is_complete else "some may be missing"
    return "\n".join([*blocks, f"\n{aligned({'listed': f'{len(ranking)}, and {verdict}'})}"])


def _described(result: "gp.Result", saved: bool, facts: dict[str, Any]) -> str:
    summary, is_long = aligned(facts | result.facts()), len(result.labels) > _SCREENFUL_OF_NODES
    if (is_long and saved) or not result.assignment:
        return summary
    parts = listed_parts(
        result.members(), result.listing().get(SEPARATOR) if result.separator else None
    )
    # A long listing goes first, or it would scroll the summary off the screen.
    return f"{parts}\n\n{summary}" if is_long else f"{summary}\n\n{parts}"


def bound(
    graph_file: GraphFile,
    flags: ProblemFlags,
    search: SearchFlags,
    output: JsonOutput = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Solve a method's relaxation alone, for a bound on the optimum."""
    require_writable(output, [*graph_file.paths, *flags.files.values()])
    require_writable(plot, [*graph_file.paths, *flags.files.values()], _PLOT_SUFFIXES)
    keywords = search.keywords()
    problem = graph_file.problem(flags)
    with watching() as watch:
        relaxation = gp.bound(problem, progress=watch, **keywords)
    infeasible = math.isinf(relaxation)
    record = {
        "bound": relaxation.bound,
        "infeasible": infeasible,
        "method": relaxation.method,
        "rows": relaxation.rows,
        "columns": relaxation.columns,
        **({"rounds": relaxation.rounds, "cuts": relaxation.cuts} if relaxation.cuts else {}),
        "seconds": relaxation.seconds,
        "stop_reason": relaxation.stop_reason,
    }
    deliver(record, as_json, output, aligned(record | {"infeasible": infeasible or None}))
    if plot and relaxation.edge_values is None:
        say(f"warning: there is no relaxed solution to draw, so {plot} was not written")
    elif plot:
        relaxation.plot(plot)
    return exit_code(not infeasible, relaxation.stop_reason)


def check(
    graph_file: GraphFile,
    partition: Annotated[
        Path, typer.Argument(metavar="PARTITION", help="A .part, CSV or JSON file.")
    ],
    flags: ProblemFlags,
    search: SearchFlags,
    prove: Annotated[
        bool, typer.Option("--prove", help="Also find how far it is from the optimum.")
    ] = False,
    gap: Gap = 0.0,
    output: JsonOutput = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Judge a partition: is it feasible, and what does it cut?"""
    if not prove and (gap or search != SearchFlags()):
        raise gp.InputError("the search flags have no effect on a plain check; add --prove")
    require_writable(output, [*graph_file.paths, *flags.files.values(), partition])
    keywords = search.keywords()
    problem = graph_file.problem(flags)
    assignment = read_partition(
        partition, problem.graph, problem.part_names, problem=problem, encoding=graph_file.encoding
    )
    with watching() as watch:
        options = {"gap": gap, "progress": watch, **keywords} if prove else {}
        verdict = gp.check(problem, assignment, prove=prove, **options)
    record: dict[str, Any] = {
        "feasible": verdict.feasible,
        "objective": verdict.objective,
        "violations": verdict.violations,
    }
    if best := verdict.best:
        record |= {
            "bound": verdict.bound,
            "gap": verdict.gap,
            "best_objective": best.objective,
            "best_status": best.status,
            "stop_reason": best.stop_reason,
        }
        record |= {"missing_parts": verdict.missing_parts} if problem.seeks_most_parts else {}
    deliver(record, as_json, output)
    return exit_code(verdict.feasible, best.stop_reason if best else "completed")
