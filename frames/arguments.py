"""Checking the arguments of `api`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..engine.common.errors import InputError


def one_of(name: str, value: Any, options: Iterable[str]) -> str:
    """An argument that has to be one of some names."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {value!r}. Use one of: {', '.join(options)}.")
    return value
