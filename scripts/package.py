"""Builds the ZIP that QGIS installs. It needs nothing but Python."""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "api.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("algorithms", "collars", "docs", "engine", "frames", "plugin", "ui")
SUFFIXES = {".py", ".html", ".md", ".png", ".svg", ".csv", ".model3"}


def package(target):
    paths = [ROOT / name for name in FILES]
    paths += sorted(p for f in FOLDERS for p in (ROOT / f).rglob("*") if p.suffix in SUFFIXES)
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, "grouphmm" / path.relative_to(ROOT))


if __name__ == "__main__":
    package(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
