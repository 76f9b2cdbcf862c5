"""Writing files whole or not at all."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def unwritable(path: str | Path, cause: object) -> InputError:
    """The message for a file that cannot be written."""
    return InputError(
        f'"{path}" cannot be written ({cause}). Choose a folder that exists and that you may '
        "write to, and close the file in other programs."
    )


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only if the block ends without an error."""
    path = Path(path)
    scratch = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        if path.is_dir():
            raise unwritable(path, "it is a folder")
        scratch.touch()
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error.strerror) from None


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
