"""Builds the ZIP that QGIS installs. It needs nothing but Python."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "api.py", "metadata.txt", "LICENSE", "README.md")
FOR_DEVELOPERS = ("benchmarks", "scripts")
SUFFIXES = {".py", ".html", ".md", ".png", ".svg", ".csv", ".model3"}


def package(target: Path) -> None:
    paths = [ROOT / name for name in FILES]
    packages = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    folders = [ROOT / "docs", *(found for found in packages if found.name not in FOR_DEVELOPERS)]
    paths += sorted(p for folder in folders for p in folder.rglob("*") if p.suffix in SUFFIXES)
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, "grouphmm" / path.relative_to(ROOT))


if __name__ == "__main__":
    package(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
