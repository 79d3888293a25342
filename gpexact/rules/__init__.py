"""The normal form of all constraints, in node numbers: what methods read and verification uses."""

from gpexact.rules.base import Load, Rule, Rules, split_into_components, uncut

__all__ = ["Load", "Rule", "Rules", "split_into_components", "uncut"]
