"""Progress, cancelling, and the one door to parallel work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from concurrent.futures import wait as wait_for
from dataclasses import dataclass, replace
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Cancelled(Exception):
    """Raised by a progress callback to stop the work."""


@dataclass(frozen=True)
class Runner:
    """How long work reports and where it runs.

    `callback` gets the share done, from 0 to 1, and cancels by raising.
    """

    callback: Callable[[float], None] | None = None
    executor: Executor | None = None
    low: float = 0.0
    high: float = 1.0

    def __call__(self, done: float = 0.0) -> None:
        """Report the share of this part that is done, and give the caller a chance to cancel."""
        if self.callback is not None:
            self.callback(self.low + done * (self.high - self.low))

    def part(self, start: float, end: float) -> Runner:
        """The runner for one stretch of this work."""
        width = self.high - self.low
        return replace(self, low=self.low + start * width, high=self.low + end * width)

    def map(self, task: Callable[[Item, Runner], Result], items: Sequence[Item]) -> list[Result]:
        """Run independent tasks, and return their results in the order of `items`."""
        count = len(items)
        if self.executor is None or count < 2:
            serial = replace(self, executor=None)
            results = []
            for index, item in enumerate(items):
                self(index / count)
                results.append(task(item, serial.part(index / count, (index + 1) / count)))
            return results
        self()  # tasks that end before the first wait would never report
        # A callback cannot cross to another process; threads keep it so that they can be cancelled.
        in_threads = isinstance(self.executor, ThreadPoolExecutor)
        inner = Runner(self.callback, None, self.low, self.low) if in_threads else Runner()
        futures = [self.executor.submit(task, item, inner) for item in items]
        try:
            while waiting := wait_for(futures, timeout=0.2).not_done:
                self(1 - len(waiting) / count)
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()


SILENT = Runner()
