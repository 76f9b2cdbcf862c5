"""Finds the wheel's packages. pyproject.toml cannot, since the root is itself the top package."""

from setuptools import find_packages, setup

NOT_FOR_PIP = ["algorithms*", "plugin*", "ui.maps*", "benchmarks*", "scripts*"]

if __name__ == "__main__":
    found = find_packages(exclude=NOT_FOR_PIP)
    setup(packages=["grouphmm", *(f"grouphmm.{name}" for name in found)])
