"""The bytes of an export, gzipped or not, within bounds."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...engine.common.errors import InputError
from ...engine.common.limits import Limit
from ...engine.common.progress import Runner

CHUNK = 1 << 18
BYTES = Limit(3_000_000_000, "bytes or more when unpacked", "Export a shorter period.")
COLUMNS = Limit(1_000, "columns", "Remove the columns that you do not need.")
VALUES = Limit(250_000_000, "values", "Remove the columns that you do not need.")

# A line of the file, from 1, and the values in it.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Source:
    """A file, and the name that messages give it."""

    path: Path
    name: str

    @property
    def place(self) -> str:
        """The start of a sentence about the file."""
        return f'File "{self.name}"'

    def chunks(self, run: Runner) -> Iterator[bytes]:
        """The unpacked content, piece by piece, reporting the share that has been read."""
        try:
            with self.path.open("rb") as raw:
                size, total = max(self.path.stat().st_size, 1), 0
                stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
                while chunk := stream.read(CHUNK):
                    total += len(chunk)
                    BYTES.check(total, self.place)
                    run(min(raw.tell() / size, 1.0))
                    yield chunk
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise self.damaged("its gzip data are broken or cut short") from None
        except OSError as error:
            raise InputError(
                f"{self.place} cannot be read: {error.strerror}. Check the path {self.path}, "
                "and close the file in other programs."
            ) from None

    def damaged(self, how: str) -> InputError:
        """The error for a file that is not what its format requires."""
        return InputError(f"{self.place} is damaged: {how}. Export or download it again.")
