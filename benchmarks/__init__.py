"""The benchmarks of docs/benchmarks.md. `python -m benchmarks --help` tells how to run them.

A worker imports this package before it chooses its gpexact, so that is not imported here.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
