"""`certify` and `verify`. What must be trusted is not here, but in `gpexact.checker`."""

import os
from typing import TYPE_CHECKING, Any

from gpexact.method.result import Result
from gpexact.problems import StatedProblem
from gpexact.support.errors import InputError

if TYPE_CHECKING:
    from gpexact.checker import Verification


def certify(
    problem: StatedProblem, path: str | os.PathLike[str], start: Any = None, **options: Any
) -> Result:
    """Solve, and write a proof of the answer that `verify` can check. Return what it proves.

    Parameters
    ----------
    path
        The certificate, a zip file. It is written only once the checker has accepted it.
    start, **options
        As for `solve`. With a `time_limit`, the certificate has the partition and the bound that
        could be proved in that time, and checking it may take half as long again.

    Examples
    --------
    >>> gp.certify(gp.MaxCut(nx.petersen_graph()), "proof.zip").status
    'optimal'
    """
    from gpexact.certifying.passes import solve_and_certify

    return solve_and_certify(problem, path, start, options)


def verify(
    path: str | os.PathLike[str],
    problem: StatedProblem | None = None,
    *,
    threads: int | None = None,
) -> "Verification":
    """Check a certificate. The answer is true if it holds, and prints as sentences.

    With a `problem`, a certificate about any other is rejected. A file that is no certificate
    raises `InputError`.

    Examples
    --------
    >>> problem = gp.MaxCut(nx.petersen_graph())
    >>> _ = gp.certify(problem, "proof.zip")
    >>> checked = gp.verify("proof.zip", problem)
    >>> bool(checked), checked.status, checked.objective
    (True, 'optimal', 12)
    """
    from gpexact import checker

    def require(stated: "checker.statement.Statement") -> None:
        if problem is not None:
            from gpexact.certifying.comparison import difference
            from gpexact.certifying.statement import require_certifiable, statement_of

            require_certifiable(problem)
            if name := difference(stated, statement_of(problem)):
                raise checker.RejectedError(
                    f"it is about another problem, which differs in the {name}"
                )

    if not (problem is None or isinstance(problem, StatedProblem)):
        raise InputError(f"expected a problem but got a {type(problem).__name__}; wrap the graph")
    if threads is not None and not (isinstance(threads, int) and threads > 0):
        raise InputError(f"threads is {threads!r}; give a whole number, 1 or more")
    try:
        return checker.verify(path, threads, require=require)
    except checker.UnreadableError as error:
        raise InputError(
            f"cannot read {path} as a certificate: {error}; write one with gpexact certify"
        ) from error
