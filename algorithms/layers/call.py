"""One run of an algorithm: its parameter values, its log, and the outputs it has promised."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...engine.common.errors import InputError
from ...engine.common.files import replacing
from ...engine.common.progress import Cancelled, Runner
from ...engine.jobs.outcome import Outcome
from .notices import NOTICES
from .versions import FIELD_LIST, plain

Finish = Callable[[Any], None]
LARGE = 50_000  # fixes; below this, threads only get in each other's way
MOST_THREADS = 8


def _progress(feedback: Any, done: float) -> None:
    """No method of Call: that cycle would leave the context to be freed later, on any thread."""
    if 100 * done > feedback.progress():
        feedback.setProgress(100 * done)
    if feedback.isCanceled():
        raise Cancelled


class Call:
    """Closing `cleanup` puts the files in place, or removes them if the run has failed."""

    def __init__(self, algorithm: Any, parameters: dict, context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.run = Runner(partial(_progress, feedback))
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Finish] = {}  # by output, for when the layer exists
        self.utc_fields: dict[str, list[str]] = {}  # by output
        self.cleanup = ExitStack()
        self.staged: dict[str, Path] = {}  # by file output: what becomes that file on success
        self._sources: dict[str, Any] = {}

    def use_threads(self, fixes: int) -> None:
        """Spread independent work over threads, if there is enough of it."""
        if fixes >= LARGE and self.run.executor is None:
            executor = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS))
            self.run = Runner(self.run.callback, self.cleanup.enter_context(executor))

    def say(self, lines: Iterable[str]) -> None:
        """Write to the log."""
        for line in lines:
            self.feedback.pushInfo(line)

    def warn(self, lines: Iterable[str]) -> None:
        """Write warnings to the log, and show them in the window."""
        for line in lines:
            self.feedback.pushWarning(line)
            NOTICES.warned.emit(line)

    def tell(self, outcome: Outcome) -> None:
        """Log what a job has to say, and return its numbers as outputs."""
        self.say([*(f"{name}: {fact}" for name, fact in outcome.facts.items()), *outcome.notes])
        self.warn(outcome.warnings)
        self.results.update(outcome.numbers)

    def _value(self, reader: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{reader}")(self.parameters, name, self.context)

    def raw(self, name: str) -> Any:
        """A value as the user gave it, out of any wrapping; None if unset."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink  # a batch wraps even the outputs that were left empty
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return plain([value])[0]

    def given(self, name: str) -> bool:
        """Whether an optional input is set, or an optional output wanted."""
        value = self.raw(name)
        return value is not None and not (isinstance(value, (str, list)) and not value)

    def text(self, name: str) -> str:
        """Text, or a field's name; "" if unset."""
        return str(self._value("String", name) or "")

    def flag(self, name: str) -> bool:
        """A checkbox."""
        return bool(self._value("Boolean", name))

    def number(self, name: str) -> float | None:
        """An optional real number."""
        return float(self._value("Double", name)) if self.given(name) else None

    def minutes(self, name: str) -> float | None:
        """Optional minutes, as seconds."""
        minutes = self.number(name)
        return None if minutes is None else 60 * minutes

    def count(self, name: str) -> int:
        """A whole number that has a default."""
        return int(self._value("Int", name))

    def optional_count(self, name: str) -> int | None:
        """A whole number that has none."""
        return self.count(name) if self.given(name) else None

    @property
    def seed(self) -> int:
        """SEED, as NumPy wants it."""
        return self.count("SEED") % 2**32

    def choice(self, name: str, options: Iterable[Any]) -> Any:
        """The chosen one of `options`."""
        return list(options)[self._value("Enum", name)]

    def fields(self, name: str) -> list[str]:
        """Several fields' names; none if the algorithm has no such parameter."""
        if self.algorithm.parameterDefinition(name) is None or not self.given(name):
            return []
        return list(self._value(FIELD_LIST, name))

    def source(self, name: str) -> Any:
        """An input layer's features."""
        if name not in self._sources:
            self._sources[name] = self._value("Source", name)
        if self._sources[name] is None:
            raise InputError(f"The layer given as {name} cannot be opened. Choose another.")
        return self._sources[name]

    def layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind an input's features."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            text = value.source.valueAsString(self.context.expressionContext())[0]
            return QgsProcessingUtils.mapLayerFromString(text, self.context)
        return self._value("VectorLayer", name)

    def files(self, name: str) -> list[str]:
        """The paths of a file parameter, or of a list of files."""
        if not self.given(name):
            return []
        is_one = self.algorithm.parameterDefinition(name).type() == "file"
        return [self._value("File", name)] if is_one else list(self._value("FileList", name))

    def stage_files(self) -> None:
        """Open a scratch file for each wanted file output, so that a bad one fails early."""
        readers = {"fileDestination": "FileOutput", "rasterDestination": "OutputLayer"}
        for parameter in self.algorithm.destinationParameterDefinitions():
            name = parameter.name()
            if parameter.type() in readers and self.given(name):
                self.results[name] = self._value(readers[parameter.type()], name)
                self.staged[name] = self.cleanup.enter_context(replacing(self.results[name]))
