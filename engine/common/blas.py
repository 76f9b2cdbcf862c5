"""Holding OpenBLAS to one thread while we work.

Our matrices are thin, so its threads gain nothing: they spin, and compete with ours. QGIS does not
ship threadpoolctl, which would do this.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

# Compiled modules that are linked to it. NumPy and SciPy may each have their own copy.
_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")
_NAMES = [f"{a}openblas_{{}}_num_threads{b}" for a in ("", "scipy_") for b in ("", "64_")]
_lock = Lock()
_users: list[object] = []
_before: list[tuple[Any, int]] = []  # each setter, with the number to restore


@lru_cache
def _controls(module: str, file: str) -> list[tuple[Any, Any]]:
    """The getter and setter of each OpenBLAS that a module uses."""
    package = Path(str(sys.modules[module.split(".")[0]].__file__)).parent
    # Windows looks for a function only in the very library that it is asked about.
    folders = [package / ".libs", package.with_name(f"{package.name}.libs")]
    files = [file, *(str(dll) for folder in folders for dll in folder.glob("*openblas*.dll"))]
    found = []
    for path in files:
        for name in _NAMES:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(path)
                found.append((library[name.format("get")], library[name.format("set")]))
    return found


def controls() -> list[tuple[Any, Any]]:
    """The getter and setter of the number of threads, for each OpenBLAS that is loaded."""
    files = {module: getattr(sys.modules.get(module), "__file__", None) for module in _MODULES}
    return [pair for module, file in files.items() if file for pair in _controls(module, file)]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """One thread within this block; as before once the last such block has ended."""
    with _lock:
        _users.append(None)
        for get, put in controls():
            if (threads := get()) > 1:
                _before.append((put, threads))
                put(1)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            while _before and not _users:
                put, threads = _before.pop()
                put(threads)
