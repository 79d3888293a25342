"""Rewrite this folder from `gpexact.instances.CATALOGUE`, proving each optimum again."""

import shlex
import subprocess
import sys
from pathlib import Path

import gpexact as gp
from gpexact.io import write_partition

folder = Path(__file__).parent
lines = ["file\tproblem\tvalue\tkind\twitness\tcommand"]
for name, entry in gp.instances.CATALOGUE.items():
    file = name + (".rudy" if entry.flags == "--maxcut" else ".graph")
    command = f"{entry.command} --output {file}"
    subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)
    result = gp.solve(gp.instances.load(name))
    if (result.status, result.objective) != ("optimal", entry.optimum):
        sys.exit(f"the catalogue gives {entry.optimum} for {name}, but solving it gives {result!r}")
    write_partition(result, folder / f"{name}.part")
    lines.append(f"{file}\t{entry.flags}\t{entry.optimum}\toptimum\t{name}.part\t{command}")
(folder / "values.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")
