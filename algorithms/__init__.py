"""The Processing algorithms: each declares its parameters, reads, calls the engine and writes.

Modules here load without SciPy or matplotlib. Whatever needs those is imported when it runs.
"""
