"""Many runs at once: instances x methods x seeds, verified, stored, and tabulated."""

from gpexact.study.manifest import Instances, read_instances
from gpexact.study.reference import Reference
from gpexact.study.report import geometric_mean, latex, markdown
from gpexact.study.runner import relaxations, run
from gpexact.study.stored import load
from gpexact.study.tables import RelaxationStudy, Study
from gpexact.study.tasks import Claim

__all__ = [
    "Claim",
    "Instances",
    "Reference",
    "RelaxationStudy",
    "Study",
    "geometric_mean",
    "latex",
    "load",
    "markdown",
    "read_instances",
    "relaxations",
    "run",
]
