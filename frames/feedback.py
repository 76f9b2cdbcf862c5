"""Progress bars, log lines and warnings."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Union

from tqdm.auto import tqdm

from ..engine.progress import Runner
from ..engine.summary import Summary

Progress = Union[bool, Callable[[float], None]]
log = logging.getLogger("grouphmm")


class DataWarning(UserWarning):
    """Something in the data or the fit that deserves a look."""


def warn(messages: Iterable[str]) -> None:
    """Raise each as a DataWarning at the user's call."""
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=3)


@contextmanager
def running(task: str, executor: Executor | None, progress: Progress) -> Iterator[Runner]:
    """The runner for one long call."""
    if callable(progress):
        yield Runner(progress, executor)
        return
    layout = "{l_bar}{bar}| {elapsed}"
    with tqdm(
        desc=task, total=1, delay=2, leave=False, disable=not progress, bar_format=layout
    ) as bar:
        yield Runner(lambda done: bar.update(max(done - bar.n, 0)), executor)


def tell(summary: Summary) -> list[str]:
    """Log a data summary, and return its warnings."""
    for name, fact in summary.facts.items():
        log.info("%s: %s", name, fact)
    return summary.warnings
