"""The options that several commands share, each declared once.

A command takes a whole group by naming a parameter with the group's dataclass as its type.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import gpexact as gp


def _option(panel: str, name: str, value: str | None, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel=panel)


_search = functools.partial(_option, "Search")
_output = functools.partial(_option, "Output")

AsJson = Annotated[bool, _output("--json", None, "Print one JSON object.")]
JsonOutput = Annotated[Path | None, _output("--output", "FILE", "Write the JSON object here.")]
PartitionOutput = Annotated[
    Path | None, _output("--output", "FILE", "Write .part, .csv, .xlsx, .json, .geojson or .gpkg.")
]
ModelOutput = Annotated[Path, _output("--output", "FILE", "Write the model: .mps or .lp.")]
CertificateOutput = Annotated[Path, _output("--output", "FILE", "Write the certificate: .zip.")]
Threads = Annotated[int | None, _search("--threads", "N", "By default, all cores.")]
Plot = Annotated[Path | None, _output("--plot", "FILE", "Draw the answer: .png, .svg or .pdf.")]
MethodName = Annotated[str | None, _search("--method", "NAME", "A name from `gpexact methods`.")]
Gap = Annotated[float, _search("--gap", "G", "Stop at this relative gap: 0.01 is 1 %.")]
CheckpointFile = Annotated[
    Path | None, _search("--checkpoint", "FILE", "Keep the search here, and resume from it.")
]
Scheduler = Annotated[
    str | None, _search("--scheduler", "ADDRESS", "Run the search on this Dask cluster.")
]
Best = Annotated[int | None, _search("--best", "K", "List the K best partitions.")]
Within = Annotated[
    float | None, _search("--within", "D", "List those within D of the optimum; 0 for all optima.")
]
Sweep = Annotated[
    str | None, _search("--sweep", "FLAG=A,B", "Solve for each value, as in max-weight=10,12,14.")
]
Tightest = Annotated[
    str | None, _search("--tightest", "FLAG", "Find the tightest limit, as for max-weight.")
]
PriceRules = Annotated[
    bool, _search("--price-rules", None, "Solve without each constraint in turn.")
]
Start = Annotated[Path | None, _search("--start", "FILE", "A partition to start from.")]


@dataclass(frozen=True)
class SearchFlags:
    """Which method to run, and its limits."""

    method: MethodName = None
    settings: Annotated[
        list[str] | None, _search("--set", "NAME=VALUE", "A parameter of the method. Repeatable.")
    ] = None
    solver: Annotated[str, _search("--solver", "NAME", "highs, scip, cbc or pyomo:NAME.")] = "highs"
    time_limit: Annotated[
        float | None, _search("--time-limit", "SECONDS", "Then give the best answer so far.")
    ] = None
    seed: Annotated[int, _search("--seed", "N", "Fixes every random choice.")] = 0
    threads: Threads = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `gpexact.solve` and `gpexact.bound`."""
        keywords = dataclasses.asdict(self)
        taken = {*keywords, "gap", "start", "progress", "problem", "partition", "prove"}
        taken |= {"checkpoint", "scheduler", "count", "within"}
        for setting in keywords.pop("settings") or ():
            name, equals, value = (piece.strip() for piece in setting.partition("="))
            if not equals:
                raise gp.InputError(f"--set is {setting!r}; write NAME=VALUE")
            if name.replace("-", "_") in taken:
                raise gp.InputError(
                    f"{name} is not a parameter of a method; see --help for the flags, "
                    "and `gpexact methods` for what --set takes"
                )
            keywords[name] = value
        return {name: value for name, value in keywords.items() if value is not None}


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass."""
    declared = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in declared.items()
        if dataclasses.is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in declared.items()
        for member in members.get(name, {name: parameter}).values()
    ]

    @functools.wraps(command)
    def regrouped(**values: Any) -> Any:
        built = {
            name: group(**{field: values.pop(field) for field in members[name]})
            for name, group in groups.items()
        }
        return command(**built, **values)

    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouped
