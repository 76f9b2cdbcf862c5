"""What every algorithm has in common."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingFeedback

from ..engine.common.errors import InputError
from ..engine.common.progress import Cancelled
from ..ui import manual
from .layers.call import Call
from .layers.declare import Parameter
from .layers.defaults import preselect
from .layers.destinations import check_destinations
from .layers.finishing import apply_styles, mark_utc

# Package: its name, its name for pip, and a module that loads its compiled parts.
LIBRARIES = {
    "scipy": ("SciPy", "scipy", "scipy.fft"),
    "matplotlib": ("matplotlib", "matplotlib", "matplotlib.backends.backend_agg"),
    "jinja2": ("Jinja2", "jinja2", "jinja2"),
    "dateutil": ("dateutil", "python-dateutil", "dateutil"),
}


def require_libraries() -> None:
    """Load the libraries, or say how to install whatever this QGIS lacks.

    They load in a thread that then ends. pybind11 keeps a pointer to the Python state of the thread
    that first imports it, and QGIS frees that state after each task but reuses the thread: a later
    task there would crash QGIS inside matplotlib or SciPy.
    """
    with ThreadPoolExecutor(1) as loader:
        for package, (name, for_pip, module) in LIBRARIES.items():
            try:
                loader.submit(import_module, module).result()
            except ImportError:
                raise InputError(
                    f"Group Movement HMM needs {name}, which the Python of this QGIS lacks. On "
                    f'Debian or Ubuntu run "sudo apt install python3-{package}"; on Windows run '
                    f'"python -m pip install {for_pip}" in the OSGeo4W Shell; elsewhere install it '
                    "with the pip of QGIS's own Python. Then restart QGIS."
                ) from None


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, declares its parameters, and does its work on a Call."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str] = "Analyse"
    HELP: ClassVar[str]  # paragraphs of plain text

    call: Call | None = None

    def declare(self) -> list[Parameter]:
        """The parameters, and any plain outputs, in the dialog's order."""
        raise NotImplementedError

    def work(self, call: Call) -> None:
        """Read, call one job, and write."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return self.GROUP

    def groupId(self) -> str:
        return self.GROUP  # as a model's is, so that the toolbox shows one group for both

    def helpUrl(self) -> str:
        return manual.written(self.ID)

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def tags(self) -> list[str]:
        return ["animal", "herd", "gps", "tracking", "hidden markov", "hmm", "movement"]

    def shortHelpString(self) -> str:
        return "\n".join(" ".join(paragraph.split()) for paragraph in self.HELP.split("\n\n"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict | None = None) -> None:
        for item in self.declare():
            (self.addParameter if hasattr(item, "isDestination") else self.addOutput)(item)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Called just before the stock dialog is built, which is the moment to preselect."""
        preselect(self)

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict[str, Any]:
        self.call = None
        call = Call(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            require_libraries()
            check_destinations(call)
            with call.cleanup:
                call.stage_files()
                self.work(call)
                mark_utc(call)
                call.run(1)
        except Cancelled:
            call.say(["Cancelled. Nothing was saved."])
            return {}
        except InputError as error:
            message = str(error)
        except MemoryError:
            message = "The computer ran out of memory. Use fewer fixes, states or replicates."
        else:
            self.call = call
            return call.results
        del call, parameters, context  # QGIS never frees the traceback, which holds this frame
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        call, self.call = self.call, None
        if call is None:
            return {}
        apply_styles(call, context)
        return call.results
