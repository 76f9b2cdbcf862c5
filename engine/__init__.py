"""The statistics, on arrays: NumPy and SciPy only."""
