"""The HTML reports. Plain tables and inline PNGs, so that Qt's own viewer shows them too.

The module of each has `page(outcome, run)`, which gives one self-contained page.
"""
