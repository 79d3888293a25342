"""Reading a list of instances: a tab-separated file that names graphs and states their problems."""

import csv
import fnmatch
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gpexact.graph import Graph
from gpexact.io.text.loading import load_text
from gpexact.problems import StatedProblem
from gpexact.study.reference import Reference
from gpexact.support.errors import InputError


class Instances(dict[str, StatedProblem]):
    """{name: problem}, whose attribute `listed` is {name: Reference} for those with a value.

    Examples
    --------
    >>> instances = gp.study.Instances()
    >>> instances["ring"] = gp.MaxCut(nx.cycle_graph(5))
    >>> instances.listed["ring"] = gp.study.Reference(4, "optimum")
    """

    def __init__(self) -> None:
        super().__init__()
        self.listed: dict[str, Reference] = {}


class _Row(NamedTuple):
    line: int
    file: str
    flags: str
    listed: Reference | None


def read_instances(
    path: str | os.PathLike[str],
    match: str | Iterable[str] = "*",
    *,
    kind: str | Iterable[str] | None = None,
    problem: str = "*",
    encoding: str | None = None,
) -> Instances:
    r"""Read the instances of a manifest.

    Its header names the columns `file` (relative to the manifest) and `problem` (flags, such as
    `--parts 2`), and optionally `value` and `kind`. An instance is named by its file, followed by
    its flags if the manifest has several problems on that file. Where it has several values, an
    `optimum` is preferred, then the first that is not a bound.

    Parameters
    ----------
    match, problem
        Keep the rows whose file matches one of these globs, and whose flags match that glob.
    kind
        Keep the rows with this kind of value, or one of these.
    encoding
        As in `gpexact.read`, for the manifest and for the rows that have no `--encoding`.

    Examples
    --------
    >>> _ = pathlib.Path("pair.csv").write_text("source,target\na,b\n")
    >>> _ = pathlib.Path("values.tsv").write_text("file\tproblem\tvalue\npair.csv\t--maxcut\t1\n")
    >>> gp.study.read_instances("values.tsv")["pair.csv"]
    MaxCut(Graph(2 nodes, 1 edges))
    """
    from gpexact.flags import parsed_flags
    from gpexact.flags.reading import split_reading_flags

    rows = _rows(Path(path), encoding)
    globs, kinds = _listed(match), None if kind is None else _listed(kind)
    chosen = [
        row
        for row in rows
        if any(fnmatch.fnmatchcase(row.file, glob) for glob in globs)
        and fnmatch.fnmatchcase(row.flags, problem)
        and (kinds is None or (row.listed and row.listed.kind in kinds))
    ]
    if not chosen:
        wanted = f"file {' or '.join(globs)}, problem {problem}, kind {' or '.join(kinds or '*')}"
        raise InputError(f"{path} has no row with {wanted}; widen the filters")
    instances = Instances()
    graphs: dict[tuple[object, ...], Graph] = {}
    for row in chosen:
        alone = all(other.flags == row.flags for other in rows if other.file == row.file)
        name = row.file if alone else f"{row.file} {row.flags}"
        try:
            file, stated = split_reading_flags(row.file, row.flags, Path(path).parent)
            file = replace(file, encoding=file.encoding or encoding)
            flags = parsed_flags(stated, Path(path).parent)
            if (key := (repr(file), *flags.reading.values())) not in graphs:
                graphs[key] = file.read(**flags.reading)
            instances[name] = flags.problem(graphs[key], file.encoding)
        except InputError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from error
        if row.listed:
            instances.listed[name] = min(
                instances.listed.get(name, row.listed), row.listed, key=_rank
            )
    return instances


def _rank(reference: Reference) -> tuple[bool, bool]:
    return reference.kind != "optimum", "bound" in reference.kind


def _listed(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _rows(path: Path, encoding: str | None) -> list[_Row]:
    lines = load_text(path, encoding=encoding).data.decode().splitlines()
    reader = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE, restval=None)
    if not {"file", "problem"} <= set(reader.fieldnames or ()):
        raise InputError(
            f"{path}, line 1: expected the columns file and problem, separated by tabs; "
            "add that header"
        )
    return [_row(path, reader.line_num, cells) for cells in reader]


def _row(path: Path, line: int, cells: dict[str, str | None]) -> _Row:
    """A signed graph needs no flags, so that cell may be empty, but not missing."""
    names = "file", "problem", "value", "kind"
    file, flags, text, kind = ((cells.get(name) or "").strip() for name in names)
    if not file or cells["problem"] is None or None in cells:
        raise InputError(
            f"{path}, line {line}: the cells do not fit the header; give a file and its problem "
            "flags, with one tab between cells"
        )
    if not text:
        return _Row(line, file, flags, None)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{path}, line {line}: the value is {text!r}; give a number or nothing")
    return _Row(line, file, flags, Reference(value, kind or "given"))
