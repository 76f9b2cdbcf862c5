"""Map styles. Each function dresses one kind of output layer, and loads without SciPy."""
