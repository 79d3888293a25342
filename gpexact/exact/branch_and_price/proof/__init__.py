"""All that makes a bound of branch-and-price valid, given what docs/architecture.md lists.

The rest of the method only proposes duals, and chooses what to branch on.
"""
