"""Writing files whole or not at all."""

from __future__ import annotations

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
_MAPINFO = (".tab", ".dat", ".id", ".map", ".ind")
# The files that belong to a file, by its suffix: with another suffix, and with a longer name.
_SIBLINGS = {
    ".shp": _SHAPEFILE,
    ".dbf": _SHAPEFILE,
    ".tab": _MAPINFO,
    ".mif": (".mid",),
    ".csv": (".csvt",),
    ".gml": (".gfs", ".xsd"),
}
_ENDINGS = {
    **dict.fromkeys((".gpkg", ".sqlite"), ("-wal", "-shm", "-journal")),
    **dict.fromkeys((".tif", ".tiff"), (".ovr", ".aux.xml", ".aux", ".msk", ".msk.ovr")),
}


def unwritable(path: str | Path, cause: object) -> InputError:
    """The message for a file that cannot be written."""
    return InputError(
        f'"{path}" cannot be written ({cause}). Choose a folder that exists and that you may '
        "write to, and close the file in other programs."
    )


def with_side_files(path: Path) -> list[Path]:
    """A file and all that would belong to it: the parts of a shapefile, a raster's pyramids."""
    suffix = path.suffix.lower()
    siblings = [spelled for end in _SIBLINGS.get(suffix, ()) for spelled in (end, end.upper())]
    longer = [path.with_name(path.name + ending) for ending in _ENDINGS.get(suffix, ())]
    return list(dict.fromkeys([path, *map(path.with_suffix, siblings), *longer]))


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file, through any links, or would once it is written."""
    with suppress(OSError):
        return first.samefile(second)
    names = [os.path.realpath(path) for path in (first, second)]
    ignores_case = sys.platform in ("win32", "darwin")
    return len({name.casefold() if ignores_case else name for name in names}) == 1


def check_writable(path: Path, replace: bool = True) -> None:
    """Refuse a file that could not be made, changed or replaced."""
    try:
        if not path.parent.is_dir():
            raise unwritable(path, "there is no such folder")
        if path.is_file():
            path.open("r+b").close()
            if replace and sys.platform == "win32":
                os.rename(path, path)  # fails while any program has it open
        elif path.exists() and path.suffix.lower() != ".gdb":
            raise unwritable(path, "it is a folder" if path.is_dir() else "it is no plain file")
    except OSError as error:
        raise unwritable(path, error.strerror) from None


class Staging:
    """Files that all take their places when the block ends without an error, or none of them."""

    def __init__(self) -> None:
        self.protected: list[Path] = []  # never replaced or removed
        self._folders: dict[Path, Path] = {}  # each scratch folder's destination
        self._wanted: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            if kind is None:
                self._put_in_place()
            elif isinstance(error, OSError) and self._folders:
                raise unwritable(list(self._folders.values())[-1], error.strerror) from None
        finally:
            for folder in self._folders:
                shutil.rmtree(folder, ignore_errors=True)

    def add(self, path: str | Path) -> Path:
        """Where to write what is to become `path`. Files written beside it go with it."""
        check_writable(Path(path))
        scratch = self.spare(Path(path))
        self._wanted.append(scratch.parent)
        return scratch

    def spare(self, path: Path) -> Path:
        """A scratch file on the same disk as `path`, which is only removed at the end."""
        folder = Path(os.path.realpath(path)).parent / f".{uuid.uuid4().hex[:12]}"
        try:
            folder.mkdir()
        except OSError as error:
            raise unwritable(path, error.strerror) from None
        self._folders[folder] = path
        return folder / path.name

    def _moves(self) -> list[tuple[Path, Path, Path]]:
        """Each move, with its output: the old files into the scratch folders, then the new out."""
        old: dict[Path, tuple[Path, Path, Path]] = {}
        new = []
        for folder in self._wanted:
            path = self._folders[folder]
            written = {file: path.with_name(file.name) for file in folder.iterdir()}
            targets = {file: Path(os.path.realpath(target)) for file, target in written.items()}
            new += [(file, target, path) for file, target in targets.items()]
            for target in [*written.values(), *targets.values()]:
                for file in map(Path, map(os.path.realpath, with_side_files(target))):
                    if file.exists() and not any(same_file(file, other) for other in old):
                        old[file] = (file, folder / f".old{len(old)}", path)
        return [*old.values(), *new]

    def _put_in_place(self) -> None:
        moves = self._moves()
        for source, _, path in moves:
            if any(same_file(source, kept) for kept in self.protected):
                raise InputError(
                    f'"{path}" would overwrite "{source}", which is an input. Choose another name.'
                )
        for done, (source, target, path) in enumerate(moves):
            try:
                os.replace(source, target)
            except OSError as error:
                for origin, moved, _ in reversed(moves[:done]):
                    with suppress(OSError):
                        os.replace(moved, origin)
                raise unwritable(path, error.strerror) from None


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only if the block ends without an error."""
    with Staging() as staging:
        yield staging.add(path)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
