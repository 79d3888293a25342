"""Writes a certificate, and keeps it only if the checker accepts it."""

import json
import math
import os
import zipfile
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from gpexact import checker
from gpexact.certifying.recording import Step
from gpexact.checker.archive import CLAIM, PROBLEM, PROOF
from gpexact.checker.claim import tolerance
from gpexact.checker.form import Form
from gpexact.runtime.files import replacing


def claim_of(form: Form, part_of: list[int] | None, claimed: int | None) -> dict[str, Any]:
    """`claimed` is the cost below which nothing lies, or None if nothing is feasible."""
    claim: dict[str, Any] = {
        "status": "infeasible",
        "objective": None,
        "bound": None,
        "parts": None,
    }
    if claimed is None:
        return claim
    bound = form.offset + form.unit * claimed
    claim |= {"status": "unknown", "bound": _written(bound, -form.unit)}
    if part_of is None:
        return claim
    objective, stated = form.offset + form.unit * form.cost(part_of), form.stated
    is_optimal = abs(objective - Fraction(repr(claim["bound"]))) <= tolerance(form, objective)
    claim |= {"status": "optimal" if is_optimal else "feasible", "objective": _written(objective)}
    if bound == objective:
        claim |= {"status": "optimal", "bound": claim["objective"]}
    elif claim["bound"] == claim["objective"]:
        # Equal numbers would claim the objective itself.
        claim["bound"] = _written(
            bound - form.unit / abs(form.unit) * abs(bound) / 2**50, -form.unit
        )
    members: dict[int, list[Any]] = {part: [] for part in sorted(set(part_of))}
    for label, part in zip(stated.nodes.labels, part_of, strict=True):
        members[part].append(label)
    claim["parts"] = list(members.values())
    return claim | (
        {"part_names": [stated.names.labels[a] for a in members]} if stated.names else {}
    )


def _written(value: Fraction, towards: Fraction = Fraction(0)) -> float:
    """A number for JSON, whose decimals err to the side of this sign if there is one."""
    if value.denominator == 1:
        return int(value)
    near = float(value)
    while (Fraction(repr(near)) - value) * towards < 0:
        near = math.nextafter(near, math.inf if towards > 0 else -math.inf)
    return near


def write_checked(
    path: str | os.PathLike[str],
    problem: str,
    claim: dict[str, Any],
    steps: Iterable[Step],
    threads: int,
    watch: Callable[[], None],
) -> checker.Verification:
    """Raise `RejectedError`, and leave the path as it was, unless the certificate holds."""
    with replacing(path) as scratch:
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
            lines = (
                f' "{key}": {json.dumps(value, default=float)}' for key, value in claim.items()
            )
            # Opened by name, a member has no date, so that the same proof is the same file.
            for name, text in (PROBLEM, problem), (CLAIM, "{\n" + ",\n".join(lines) + "\n}\n"):
                with archive.open(name, "w") as file:
                    file.write(text.encode())
            with archive.open(PROOF, "w", force_zip64=True) as file:
                for step in steps:
                    watch()
                    file.write(json.dumps(step, separators=(",", ":")).encode() + b"\n")
        verification = checker.verify(scratch, threads, watch)
        if not verification:
            raise checker.RejectedError(verification.reason)
    return verification
