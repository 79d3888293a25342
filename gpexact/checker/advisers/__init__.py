"""UNTRUSTED. An adviser works in floating point, and the checker tests what it says.

It can write only to copies. Whatever it answers, a false claim is rejected. Poor advice can only
slow or fail a true one.
"""
