"""UNTRUSTED. An adviser works in floating point, on copies, and the checker tests what it says.

Whatever it answers, a false claim is rejected. Poor advice can only slow or fail a true one.
"""
