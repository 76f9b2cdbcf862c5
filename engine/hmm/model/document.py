"""Reading a JSON document, so that a fault in it can be placed."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...common.arrays import Floats

HUGE = 1e100


class Fault(Exception):
    """What is wrong with one value of the document."""


class Node:
    """A value of the document that knows its path, so that a fault can be placed."""

    def __init__(self, value: Any, path: str) -> None:
        self.value, self.path = value, path

    def require(self, sound: Any, wanted: str) -> None:
        if not sound:
            raise Fault(f'"{self.path or "the file"}" must be {wanted}')

    def __getitem__(self, key: str) -> Node:
        self.require(isinstance(self.value, dict), "an object")
        path = f"{self.path}.{key}".lstrip(".")
        if key not in self.value:
            raise Fault(f'"{path}" is missing')
        return Node(self.value[key], path)

    def get(self, key: str, default: Any) -> Node:
        """A value that a file may leave out."""
        return (
            self[key] if isinstance(self.value, dict) and key in self.value else Node(default, key)
        )

    def items(self, length: int | None = None) -> list[Node]:
        self.require(isinstance(self.value, list), "a list")
        self.require(length in (None, len(self.value)), f"a list of {length}")
        return [Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def number(self, low: float = -HUGE, high: float = HUGE) -> float:
        self.require(type(self.value) in (int, float), "a number")
        self.require(low <= self.value <= high, f"from {low:g} to {high:g}")
        return float(self.value)

    def whole(self, low: int = 0) -> int:
        self.require(type(self.value) is int and self.value >= low, f"a whole number from {low}")
        return int(self.value)

    def flag(self) -> bool:
        self.require(isinstance(self.value, bool), "true or false")
        return bool(self.value)

    def text(self, *allowed: str) -> str:
        self.require(isinstance(self.value, str), "text")
        self.require(not allowed or self.value in allowed, " or ".join(allowed))
        return str(self.value.encode(errors="replace").decode())

    def array(self, *shape: int, nulls: bool = False) -> Floats:
        if not shape:
            return np.array(np.nan if nulls and self.value is None else self.number())
        return np.array([item.array(*shape[1:], nulls=nulls) for item in self.items(shape[0])])
