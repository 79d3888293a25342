"""MPS and LP files, which HiGHS writes."""

from pathlib import Path

from gpexact.solvers.highs import checked, load_model, new_highs
from gpexact.solvers.linear import LinearModel
from gpexact.solvers.naming import Labels, column_names, row_names

MODEL_SUFFIXES = (".mps", ".lp")


def write_model(model: LinearModel, path: Path, labels: Labels = None, sense: int = 1) -> None:
    """Write the format that the suffix names. With `sense` -1, maximise the negated objective."""
    import highspy

    highs = new_highs()
    load_model(highs, model.with_objective(sense * model.cost, sense * model.offset + 0.0))
    program = highs.getLp()
    program.model_name_ = "gpexact"
    program.sense_ = highspy.ObjSense.kMinimize if sense > 0 else highspy.ObjSense.kMaximize
    program.col_names_ = column_names(model, labels)
    program.row_names_ = row_names(model)
    checked(highs.passModel(program), "name the model")
    checked(highs.writeModel(str(path)), "write the model")
    # HiGHS does not notice a full disk.
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 16, 0))
        if not file.read().rstrip().lower().endswith((b"endata", b"end")):
            raise OSError("the file was cut short")
