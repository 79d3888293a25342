"""The command that runs many methods on many instances."""

import contextlib
import dataclasses
import json
import os
import pkgutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpexact.cli.options import AsJson, Plot
from gpexact.cli.report import emit
from gpexact.cli.terminal import ExitCode, say
from gpexact.flags import ProblemFlags
from gpexact.flags.reading import GraphFile
from gpexact.runtime.files import require_writable
from gpexact.support.errors import InputError
from gpexact.support.text import harmless_lines

if TYPE_CHECKING:
    from gpexact.study import Instances, RelaxationStudy, Study
    from gpexact.study.tasks import MethodSpec


def _option(name: str, value: str | None, text: str, panel: str = "Study") -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel=panel)


_STORED_COLUMNS = "instance method seed status objective bound gap seconds release"


@dataclass(frozen=True)
class StudyFile(GraphFile):
    """The first file, which a study may do without."""

    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A graph or a manifest.", show_default=False)
    ] = ""


@dataclass(frozen=True)
class RunFlags:
    """The options that go to `gpexact.study.run` as they are."""

    seeds: Annotated[int, _option("--seeds", "N", "Run with the seeds 0 to N-1.")] = 1
    time_limit: Annotated[float | None, _option("--time-limit", "SECONDS", "For each run.")] = None
    threads: Annotated[int, _option("--threads", "N", "For each run.")] = 1
    solver: Annotated[str, _option("--solver", "NAME", "highs, scip, cbc or pyomo:NAME.")] = "highs"
    reference_time_limit: Annotated[
        float, _option("--reference-time-limit", "SECONDS", "For the proof of each instance.")
    ] = 60.0
    store: Annotated[
        Path | None, _option("--store", "FOLDER", "Keep each run here, and resume from here.")
    ] = None
    retry_failed: Annotated[
        bool, _option("--retry-failed", None, "Repeat the stored runs that failed.")
    ] = False
    repeat_older: Annotated[
        bool, _option("--repeat-older", None, "Repeat the stored runs of earlier releases.")
    ] = False
    workers: Annotated[
        int | None, _option("--workers", "N", "Runs at once; by default, all that fit.")
    ] = None
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None


def study(
    graph_file: StudyFile,
    flags: ProblemFlags,
    run_flags: RunFlags,
    methods: Annotated[
        list[str] | None,
        _option("--method", "NAME", "A name or MODULE:FUNCTION, then any NAME=VALUE. Repeatable."),
    ] = None,
    more: Annotated[list[str] | None, typer.Argument(metavar="[FILE]...", help="More.")] = None,
    reference: Annotated[
        str, _option("--reference", "NAME", "The method that proves optima; listed; or none.")
    ] = "auto",
    relaxations: Annotated[
        bool, _option("--relaxations", None, "Compare the methods' relaxations instead.")
    ] = False,
    match: Annotated[
        list[str] | None, _option("--match", "GLOB", "Only these files of a manifest.")
    ] = None,
    kind: Annotated[
        list[str] | None, _option("--kind", "KIND", "Only these kinds of value of a manifest.")
    ] = None,
    output: Annotated[
        Path | None,
        _option(
            "--output", "FILE", "Write every run: .csv, .json or .md; or a .tex table.", "Output"
        ),
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> ExitCode:
    """Compare methods on many graphs. Without problem flags, each FILE is a manifest.

    With --store and no FILE, list every run in that store.
    """
    import gpexact.study as studies

    files = [
        dataclasses.replace(graph_file, file=each) for each in (graph_file.file, *(more or ()))
    ]
    inputs = [path for each in files for path in each.paths]
    require_writable(output, inputs, (".csv", ".json", ".md", ".tex"))
    require_writable(plot, inputs, (".png", ".svg", ".pdf"))
    if not graph_file.file:
        if not run_flags.store:
            raise InputError("there is nothing to study; give graph files, or --store to list runs")
        plain = StudyFile(), ProblemFlags(), RunFlags(store=run_flags.store), "auto"
        asked = (more, methods, relaxations, match, kind)
        if any(asked) or (graph_file, flags, run_flags, reference) != plain:
            raise InputError(
                "without files the store is only listed; give the files to run anything, or no "
                "flags but --store, --json, --output and --plot"
            )
        stored = studies.load(run_flags.store)
        listing = studies.markdown(stored.table[_STORED_COLUMNS.split()])
        return _deliver(stored, listing, as_json, output, plot)
    if not methods:
        raise InputError("a study needs methods; give --method NAME, once for each")
    compared = {text: _method(text) for text in methods}
    instances = _instances(files, flags, match, kind)
    if reference == "listed" and not instances.listed:
        raise InputError("--reference listed needs a manifest with values; add them, or omit it")
    sources = {"listed": instances.listed, "none": None}
    proof = sources[reference] if reference in sources else _method(reference)
    conduct = studies.relaxations if relaxations else studies.run
    try:
        outcome = conduct(instances, compared, reference=proof, progress=True, **vars(run_flags))
    except KeyboardInterrupt:
        kept = "repeat the command to resume" if run_flags.store else "--store would keep the runs"
        say(f"interrupted; {kept}")
        return ExitCode.INTERRUPTED
    return _deliver(outcome, str(outcome), as_json, output, plot)


def _deliver(
    outcome: "Study | RelaxationStudy",
    text: str,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
) -> ExitCode:
    try:
        emit(outcome.to_json() if as_json else harmless_lines(text))
    finally:
        if output:
            outcome.save(output)
    if plot:
        outcome.plot(plot)
    return ExitCode.ANSWERED


def _instances(
    files: list[StudyFile], flags: ProblemFlags, match: list[str] | None, kind: list[str] | None
) -> "Instances":
    from gpexact.study import Instances, read_instances

    instances = Instances()
    if flags != ProblemFlags():
        if match or kind:
            raise InputError("--match and --kind filter a manifest; give one, and no problem flags")
        instances.update({each.file: each.problem(flags) for each in files})
        return instances
    for each in files:
        if (
            each != StudyFile(each.file, encoding=each.encoding)
            or Path(each.file).suffix.lower() != ".tsv"
        ):
            instances[each.file] = each.problem(flags)
            if instances[each.file].repels:
                continue
            raise InputError(
                f"no problem is stated for {each.file}; give flags such as --parts 2, or name a "
                "manifest (.tsv) without input flags"
            )
        listed = read_instances(each.file, match or "*", kind=kind or None, encoding=each.encoding)
        prefix = f"{each.file}: " if len(files) > 1 else ""
        instances.update({prefix + name: problem for name, problem in listed.items()})
        instances.listed.update({prefix + name: value for name, value in listed.listed.items()})
    return instances


def _method(text: str) -> "MethodSpec":
    """Read "rip", "rip warm_start=false time_limit=60" or "my_module:my_function"."""
    name, *settings = text.split() or [""]
    parameters: dict[str, Any] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"the method {text!r} has {setting!r}; write NAME=VALUE")
        key = key.replace("-", "_")
        parameters[key] = value
        with contextlib.suppress(ValueError):
            parameters[key] = json.loads(value)
    if ":" not in name:
        return name, parameters
    sys.path.append(os.getcwd())
    try:
        return pkgutil.resolve_name(name), parameters
    except Exception as error:
        raise InputError(
            f"cannot load {name} ({error}); write MODULE:FUNCTION, for a module that is installed "
            "or in this folder"
        ) from error
