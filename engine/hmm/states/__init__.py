"""Using a model on tracks: the states behind the steps, and how well they fit."""
