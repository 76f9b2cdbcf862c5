"""Timing the R packages on the same files, where they are installed."""

from __future__ import annotations

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np

from . import SHARED
from .stages import load

LAMA_SCRIPT = SHARED / "peers" / "lama_fit.R"
COV_ROB = """
slots <- split(read.csv(commandArgs(TRUE)[1]), ~time)
slots <- lapply(slots, function(slot) as.matrix(slot[c("x", "y")]))
once <- function() system.time(for (slot in slots) MASS::cov.rob(slot, nsamp = "exact"))[[1]]
cat(median(replicate(5, once())))
"""


def _r(*arguments: str | Path) -> str | None:
    done = subprocess.run(["Rscript", *map(str, arguments)], capture_output=True, text=True)
    return done.stdout if done.returncode == 0 else None


def version(package: str) -> str | None:
    """An R package's version; None if it or R is missing."""
    return shutil.which("Rscript") and _r("-e", f'cat(format(packageVersion("{package}")))')


def _csv_files(path: Path) -> list[Path]:
    herd = load(path)
    animal, time = np.indices(herd.z.shape).reshape(2, -1)
    z, centroid = herd.z.ravel(), herd.centroid
    tables = {
        "tracks": ("id,time,x,y", [animal, time, z.real, z.imag]),
        "centroid": ("time,x,y", [np.arange(len(centroid)), centroid.real, centroid.imag]),
    }
    files = [path.with_suffix(f".{name}.csv") for name in tables]
    for file, (header, columns) in zip(files, tables.values()):
        np.savetxt(file, np.column_stack(columns), "%.12g", ",", header=header, comments="")
    return files


def lama(path: Path) -> dict[str, float]:
    """LaMa's CPU seconds and log-likelihood for one start with its Hessian."""
    printed = _r(LAMA_SCRIPT, *_csv_files(path))
    if printed is None:
        raise SystemExit(f"{LAMA_SCRIPT.name} failed on {path.stem} fixes.")
    found = json.loads(printed.splitlines()[-1])
    return {"seconds": found["cpu_seconds"], "loglik": found["loglik"]}


def cov_rob(path: Path) -> float:
    """CPU seconds of MASS::cov.rob over all slots."""
    script = path.with_suffix(".R")
    script.write_text(COV_ROB)
    return float(_r(script, _csv_files(path)[0]) or "nan")
