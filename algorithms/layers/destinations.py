"""Where outputs go, and keeping them off the inputs."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsProviderRegistry

from ...engine.common.errors import InputError
from ...engine.common.files import unwritable
from .call import Call

_TABLE = re.compile(r"""ogr:dbname='(.+?)' table="(.+?)\"""")


def destination(call: Call, name: str) -> str:
    """An output's destination as the user gave it."""
    value = call.raw(name)
    return value if isinstance(value, str) else ""


def file_and_table(text: str) -> tuple[Path, str] | None:
    """The file of a destination, and the table if it is one of several; None if it is no file."""
    if table := _TABLE.match(text):
        return Path(table[1]).resolve(), table[2].lower()
    if not text or text == "TEMPORARY_OUTPUT" or re.match(r"\w\w+:", text):
        return None
    return Path(text.split("|")[0]).resolve(), ""


def _inputs(call: Call) -> list[tuple[str, Path, str]]:
    found = []
    for parameter in call.algorithm.parameterDefinitions():
        name, kind = parameter.name(), parameter.type()
        if kind in ("file", "multilayer"):
            found += [(name, Path(path).resolve(), "") for path in call.files(name)]
        elif kind == "source" and call.given(name) and (layer := call.layer(name)) is not None:
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            if parts.get("path"):
                found.append(
                    (name, Path(parts["path"]).resolve(), (parts.get("layerName") or "").lower())
                )
    return found


def check_destinations(call: Call) -> None:
    """Refuse, before any work, an output that would overwrite an input or another output."""
    taken = _inputs(call)
    for parameter in call.algorithm.destinationParameterDefinitions():
        place = file_and_table(destination(call, parameter.name()))
        if place is None:
            continue
        path, table = place
        if not path.parent.is_dir():
            raise unwritable(path, "there is no such folder")
        for other, other_path, other_table in taken:
            if path == other_path and (not table or table == (other_table or path.stem.lower())):
                raise InputError(
                    f'{parameter.name()} would overwrite "{path}", which is also {other}. '
                    "Choose another file for it."
                )
        taken.append((parameter.name(), path, table))
