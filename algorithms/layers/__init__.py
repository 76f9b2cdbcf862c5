"""Layers to arrays and back, and what the algorithms share."""
