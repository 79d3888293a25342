"""Checks a certificate, in integer and rational arithmetic. docs/certificate-format.md is its text.

It imports nothing else of gpexact. All of it is trusted but `advisers`, which can only save time.
"""

from gpexact.checker.archive import RejectedError, UnreadableError
from gpexact.checker.claim import Verification, verify

__all__ = ["RejectedError", "UnreadableError", "Verification", "verify"]
