"""What every room uses: errors, limits, progress, arrays, tables and words, with the one
forward-backward pass and the one optimiser.
"""
