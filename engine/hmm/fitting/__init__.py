"""Finding a model's parameters from tracks, and ranking the results."""
