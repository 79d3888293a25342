"""The command that writes a model for another solver."""

import gpexact as gp
from gpexact.cli.options import AsJson, MethodName, ModelOutput
from gpexact.cli.report import deliver
from gpexact.flags import ProblemFlags
from gpexact.flags.reading import GraphFile
from gpexact.models.solvers.model_files import MODEL_SUFFIXES
from gpexact.runtime.files import require_writable


def export(
    graph_file: GraphFile,
    flags: ProblemFlags,
    output: ModelOutput,
    method: MethodName = None,
    as_json: AsJson = False,
) -> None:
    """Write the MILP of ip, rip, node-cluster or hess, as MPS or LP."""
    require_writable(output, [*graph_file.paths, *flags.files.values()], MODEL_SUFFIXES)
    formulation = gp.formulate(graph_file.problem(flags), method)
    formulation.write(output)
    record = {
        "file": str(output),
        "method": formulation.method,
        "sense": "maximize" if flags.maxcut else "minimize",
        "rows": formulation.rows,
        "columns": formulation.columns,
        "integers": formulation.integers,
        "nonzeros": formulation.nonzeros,
    }
    deliver(record, as_json, None)
