"""Looks: map styles, the HTML report and its figures."""
