"""The Processing algorithms: each declares its parameters, reads, calls one job and writes.

Modules here load without SciPy or matplotlib, so an algorithm imports its job when it runs.
"""
