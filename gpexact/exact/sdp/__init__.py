"""Branch and bound on the semidefinite relaxation, for MAXCUT and bisection. See docs/sdp.md."""

from gpexact.exact.sdp.method import Sdp

__all__ = ["Sdp"]
