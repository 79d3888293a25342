"""All that makes a bound of branch-and-price valid, given exact pricing and `columns`.

The rest of the method only proposes duals and branches, so a fault there can cost only time.
"""
