"""Mathematical programs: the compact MILPs, their solvers, and the semidefinite relaxations."""
