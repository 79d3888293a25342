"""Writes the tables of docs/benchmarks.md from the committed results."""

import re
from pathlib import Path

from benchmarks import ROOT
from benchmarks.experiments import EXPERIMENTS
from benchmarks.results import read_rows
from benchmarks.summaries import as_markdown, as_table

PAGE, RESULTS = ROOT / "docs/benchmarks.md", ROOT / "benchmarks/results"
TABLE = re.compile(r"<!-- table: (\S+) -->\n.*?<!-- end -->", re.DOTALL)


def with_tables(page: str, results: Path = RESULTS) -> str:
    """What stands between the marks of an experiment without results is left as it is."""

    def table(marked: re.Match[str]) -> str:
        name = marked[1]
        rows = as_table(read_rows(results / f"{name}.jsonl").values())
        if rows.empty:
            return marked[0]
        origins = rows[["release", "machine"]].drop_duplicates().itertuples(index=False)
        source = "; ".join(f"release {release} on {machine}" for release, machine in origins)
        text = as_markdown(EXPERIMENTS[name].summary(rows))
        return f"<!-- table: {name} -->\n\n{text}\n\nThis is from {source}.\n\n<!-- end -->"

    return TABLE.sub(table, page)
