"""`python -m gpexact.checker PROOF.zip` runs the checker, and no other code of gpexact."""

import sys

from gpexact.checker import UnreadableError, verify

if len(sys.argv) != 2:
    print("usage: python -m gpexact.checker PROOF.zip", file=sys.stderr)
    sys.exit(2)
sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
try:
    print(checked := verify(sys.argv[1]))
except UnreadableError as error:
    print(f"error: this is no certificate: {error}", file=sys.stderr)
    sys.exit(2)
sys.exit(not checked)
