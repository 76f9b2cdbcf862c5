"""What does one user action compute, and what does it tell the user? A file for each action.

An algorithm and its twin in `api` call the same job.
"""
