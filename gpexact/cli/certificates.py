"""The commands that write a certificate, and that check one."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

import gpexact as gp
from gpexact.cli.options import (
    AsJson,
    CertificateOutput,
    CheckpointFile,
    SearchFlags,
    Start,
    Threads,
)
from gpexact.cli.report import aligned, emit, strict_json
from gpexact.cli.terminal import ExitCode, exit_code, watching
from gpexact.flags import ProblemFlags
from gpexact.flags.reading import GraphFile
from gpexact.io import result_to_json
from gpexact.io.partitions import read_old_plan
from gpexact.runtime.files import require_writable


@dataclass(frozen=True)
class OptionalGraphFile(GraphFile):
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="A graph: is the certificate about this one?")
    ] = ""


def certify(
    graph_file: GraphFile,
    flags: ProblemFlags,
    search: SearchFlags,
    output: CertificateOutput,
    start: Start = None,
    checkpoint: CheckpointFile = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Solve, and write a proof that anyone can check."""
    others = [*graph_file.paths, *flags.files.values(), *filter(None, [start, checkpoint])]
    require_writable(output, others, [".zip"])
    keywords = search.keywords()
    problem = graph_file.problem(flags)
    first = (
        read_old_plan(start, problem.graph, problem.part_names, graph_file.encoding)
        if start
        else None
    )
    with watching() as watch:
        result = gp.certify(
            problem, output, first, checkpoint=checkpoint, progress=watch, **keywords
        )
    facts = result.facts() | {"proof": f"{output}, {output.stat().st_size:,} bytes"}
    emit(strict_json(result_to_json(result)) if as_json else aligned(facts))
    return exit_code(result.part_numbers is not None, result.stop_reason)


def verify(
    certificate: Annotated[Path, typer.Argument(metavar="PROOF", help="What certify wrote.")],
    graph_file: OptionalGraphFile,
    flags: ProblemFlags,
    threads: Threads = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Check a certificate, and say what it proves."""
    if not graph_file.file and (flags, graph_file) != (ProblemFlags(), OptionalGraphFile()):
        raise gp.InputError("these flags state a problem on a graph; name its file after the proof")
    if graph_file.file.lower().endswith(".zip") and certificate.suffix.lower() != ".zip":
        raise gp.InputError(f"name the certificate first: verify {graph_file.file} {certificate}")
    problem = graph_file.problem(flags) if graph_file.file else None
    checked = gp.verify(certificate, problem, threads=threads)
    confirmed = "\n\nThat is the problem which the graph file and the flags state."
    text = str(checked) + confirmed * bool(checked and problem)
    emit(strict_json(asdict(checked)) if as_json else text)
    return ExitCode.ANSWERED if checked else ExitCode.NO_PARTITION
