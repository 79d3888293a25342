"""An instance of HiGHS. It reports misuse only by return codes, so every code is checked."""

from typing import Any

from gpexact.support.errors import SolverError


def checked(status: Any, action: str) -> None:
    if status.name == "kError":
        raise SolverError(f"HiGHS could not {action}; try another solver or method")


def set_options(highs: Any, **options: float | str) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"set {name} to {value}")


def new_highs(**options: float | str) -> Any:
    """A silent instance on one thread, which keeps results independent of the machine."""
    import highspy

    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def run_highs(highs: Any) -> Any:
    status = highs.run()
    if status.name == "kError" and highs.getModelStatus().name == "kNotset":
        # Other code has run HiGHS in this thread with another number of threads.
        highs.resetGlobalScheduler(True)
        status = highs.run()
    return status
