"""The flags that say how to read files, declared once for the command line and manifests."""

import contextlib
import dataclasses
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from gpexact.flags import ProblemFlags, parse
from gpexact.graph import Graph
from gpexact.graph.intake.merging import Duplicates
from gpexact.io import read
from gpexact.problems import StatedProblem
from gpexact.support.errors import InputError


def _flag(name: str, value: str | None, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, rich_help_panel="Input")


@dataclass(frozen=True)
class GraphFile:
    """Where the graph is, and how to read it."""

    file: Annotated[str, typer.Argument(metavar="FILE", help="The graph; - is standard input.")]
    format: Annotated[
        str | None, _flag("--format", "NAME", "The format, where the content leaves a doubt.")
    ] = None
    nodes: Annotated[Path | None, _flag("--nodes", "FILE", "A table of node attributes.")] = None
    duplicates: Annotated[
        Duplicates | None, _flag("--duplicates", None, "How to merge an edge listed twice.")
    ] = None
    source: Annotated[str | None, _flag("--source", "COLUMN", "One end of each edge.")] = None
    target: Annotated[str | None, _flag("--target", "COLUMN", "The other end.")] = None
    weight: Annotated[str | None, _flag("--weight", "COLUMN", "The edge weight.")] = None
    node: Annotated[str | None, _flag("--node", "COLUMN", "The label of a node.")] = None
    node_weight: Annotated[str | None, _flag("--node-weight", "COLUMN", "The node weight.")] = None
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The sheet, or a map's layer.")] = None
    node_sheet: Annotated[str | None, _flag("--node-sheet", "NAME", "The sheet of nodes.")] = None
    defaults: Annotated[
        list[str] | None, _flag("--default", "NAME=VALUE", "For gaps in an attribute. Repeatable.")
    ] = None
    encoding: Annotated[
        str | None, _flag("--encoding", "NAME", "Of the files that are not UTF-8, such as cp1251.")
    ] = None
    choices: Annotated[
        list[str] | None,
        _flag("--choices", "COLUMN", 'Names that each row chooses, as in "Friend*". Repeatable.'),
    ] = None
    queen: Annotated[bool, _flag("--queen", None, "Polygons that meet at a corner touch.")] = False
    crs: Annotated[
        str | None, _flag("--crs", "CODE", "Of the coordinates, such as EPSG:4326, or plane.")
    ] = None
    nets: Annotated[
        str | None,
        _flag(
            "--nets", "MODEL", "A hypergraph: fine-grain, column-net, row-net or neighbourhoods."
        ),
    ] = None

    @property
    def paths(self) -> list[Path]:
        return [Path(self.file), *([self.nodes] if self.nodes else [])]

    def read(self, **reading: Any) -> Graph:
        options = dataclasses.asdict(self)
        options["defaults"] = dict(map(_default, self.defaults or ()))
        options["choices"] = self.choices or None
        return read(options.pop("file"), **reading, **options)

    def problem(self, flags: ProblemFlags) -> StatedProblem:
        return flags.problem(self.read(**flags.reading), self.encoding)


def split_reading_flags(file: str, flags: str, folder: Path) -> tuple[GraphFile, str]:
    """How to read a file that lies in the folder, and the flags that are left for the problem."""
    parsed, others = parse(GraphFile, flags, str(folder.absolute() / file))
    nodes = parsed.nodes and folder / parsed.nodes
    placed = dataclasses.replace(parsed, file=str(folder / file), nodes=nodes)
    return placed, shlex.join(others)


def _default(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if name.strip():
            return name.strip(), float(number)
    raise InputError(f"--default is {text!r}; give an attribute and a number, such as load=0")
