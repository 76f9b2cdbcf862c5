"""The model file: JSON, described in docs/model-file.md."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common import limits
from ...common.arrays import Floats
from ...common.choices import METHODS
from ...common.errors import InputError
from ...group.centroid import LAYER, CentroidSettings
from .covariates import DAILY, DISTANCE, FIELD, Covariate, term_names
from .kinds import KINDS, MOST_STATES, Kind, aims_at
from .model import Model, Record, Site
from .parameters import Parameters

FORMAT = "grouphmm-model"
FORMAT_VERSION = 2
HUGE = 1e100
LARGEST_ERROR = 1e5  # on the link scale; a fit reports none over 3,000


def to_json(model: Model) -> str:
    """The text of a model file."""
    p = model.parameters
    states = [
        {
            "kind": kind.name,
            "step_mean": p.mean[state],
            "step_sd": p.sd[state],
            "kappa": p.kappa[state],
            "zero_mass": p.zero[state],
            **({kind.extra.name: p.extra[state]} if kind.extra else {}),
        }
        for state, kind in enumerate(model.kinds)
    ]
    covariance = None
    if model.covariance is not None:
        rows = model.covariance.tolist()
        covariance = [[None if math.isnan(value) else value for value in row] for row in rows]
    document = {
        "format": FORMAT,
        "format_version": _version_needed(model),
        "interval_seconds": model.interval,
        "tolerance_seconds": model.tolerance,
        "seed": model.seed,
        "centroid": {k: v for k, v in asdict(model.centroid).items() if v is not None},
        **({"herd_field": model.herd_field} if model.herd_field else {}),
        "site": model.site and asdict(model.site),
        "states": states,
        "covariates": [asdict(covariate) for covariate in model.covariates],
        "beta": p.beta.tolist(),
        "initial": p.initial.tolist(),
        "fit": model.record and asdict(model.record),
        "covariance": covariance,
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def _version_needed(model: Model) -> int:
    """The oldest format that holds a model, so that older releases open what they can."""
    return 2 if model.centroid.method == "subgroup" else 1


def load_model(path: str | Path) -> Model:
    """Read and check a model file."""
    place = f'Model file "{path}"'
    remedy = "Choose a file saved by Fit group HMM, or fit the model again."
    try:
        limits.MODEL_BYTES.check(Path(path).stat().st_size, place)
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{place} cannot be opened ({error.strerror}). {remedy}") from None
    try:
        document = _Node(json.loads(content), "")
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{place} is not valid JSON{where}. {remedy}") from None
    try:
        version = document["format_version"].whole(1)
        if version > FORMAT_VERSION:
            raise InputError(
                f"{place} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Update Group Movement HMM."
            )
        document["format"].text(FORMAT)
        return _model(document)
    except _Fault as fault:
        raise InputError(f"{place} is damaged or is no model: {fault}. {remedy}") from None


class _Fault(Exception):
    """What is wrong with one value of the document."""


class _Node:
    """A value of the document that knows its path, so that a fault can be placed."""

    def __init__(self, value: Any, path: str) -> None:
        self.value, self.path = value, path

    def require(self, sound: Any, wanted: str) -> None:
        if not sound:
            raise _Fault(f'"{self.path or "the file"}" must be {wanted}')

    def __getitem__(self, key: str) -> _Node:
        self.require(isinstance(self.value, dict), "an object")
        path = f"{self.path}.{key}".lstrip(".")
        if key not in self.value:
            raise _Fault(f'"{path}" is missing')
        return _Node(self.value[key], path)

    def get(self, key: str, default: Any) -> _Node:
        """A value that a file may leave out."""
        return (
            self[key] if isinstance(self.value, dict) and key in self.value else _Node(default, key)
        )

    def items(self, length: int | None = None) -> list[_Node]:
        self.require(isinstance(self.value, list), "a list")
        self.require(length in (None, len(self.value)), f"a list of {length}")
        return [_Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def number(self, low: float = -HUGE, high: float = HUGE) -> float:
        self.require(type(self.value) in (int, float), "a number")
        self.require(low <= self.value <= high, f"from {low:g} to {high:g}")
        return float(self.value)

    def whole(self, low: int = 0) -> int:
        self.require(type(self.value) is int and self.value >= low, f"a whole number from {low}")
        return int(self.value)

    def flag(self) -> bool:
        self.require(isinstance(self.value, bool), "true or false")
        return bool(self.value)

    def text(self, *allowed: str) -> str:
        self.require(isinstance(self.value, str), "text")
        self.require(not allowed or self.value in allowed, " or ".join(allowed))
        return str(self.value.encode(errors="replace").decode())

    def array(self, *shape: int, nulls: bool = False) -> Floats:
        if not shape:
            return np.array(np.nan if nulls and self.value is None else self.number())
        return np.array([item.array(*shape[1:], nulls=nulls) for item in self.items(shape[0])])


def _model(document: _Node) -> Model:
    states = document["states"].items()
    document["states"].require(1 <= len(states) <= MOST_STATES, f"1 to {MOST_STATES} states")
    kinds = tuple(KINDS[state["kind"].text(*KINDS)] for state in states)
    covariates = tuple(_covariate(node) for node in document["covariates"].items())
    centroid, site = document["centroid"], document["site"]
    model = Model(
        kinds=kinds,
        parameters=_parameters(document, kinds, len(term_names(covariates))),
        interval=document["interval_seconds"].number(0.01, 3.2e8),
        tolerance=document["tolerance_seconds"].number(0),
        centroid=CentroidSettings(
            centroid["method"].text(*METHODS, LAYER),
            centroid["leader"].text(),
            centroid["exclude_self"].flag(),
            None if centroid.get("reach", None).value is None else centroid["reach"].number(0),
        ),
        site=Site(site["x"].number(), site["y"].number(), site["lonlat"].flag())
        if aims_at(kinds, "site")
        else None,
        covariates=covariates,
        seed=document["seed"].whole(),
        record=None if document["fit"].value is None else _record(document["fit"]),
        herd_field=document.get("herd_field", "").text(),
    )
    if document["covariance"].value is None:
        return model
    covariance = document["covariance"].array(*[model.layout.size] * 2, nulls=True)
    known = np.diag(covariance) >= 0
    complete = (np.isfinite(covariance) == np.outer(known, known)).all()
    # Only a coefficient's variance depends on a unit, and can be truly huge.
    sd = np.sqrt(np.where(known, np.diag(covariance), 0))
    bounded = not (np.abs(covariance) > 1.001 * np.outer(sd, sd)).any()
    bounded &= not (np.delete(sd, model.layout.index["beta"]) > LARGEST_ERROR).any()
    document["covariance"].require(complete and bounded, "a covariance matrix")
    return replace(model, covariance=covariance)


def _parameters(document: _Node, kinds: tuple[Kind, ...], terms: int) -> Parameters:
    states, count = document["states"].items(), len(kinds)

    def each(name: str, low: float, high: float) -> Floats:
        return np.array([state[name].number(low, high) for state in states])

    zero = each("zero_mass", 0, 1 - 1e-12)
    document["states"].require(zero.all() or not zero.any(), "all with or all without zero mass")
    extra = [
        state[kind.extra.name].number(*((-1e6, 1e6) if kind.extra.is_angle else (0, 1)))
        if kind.extra
        else 0.0
        for state, kind in zip(states, kinds)
    ]
    beta = document["beta"].array(count, count, terms)
    document["beta"].require(not np.diagonal(beta).any(), "zero on its diagonal")
    initial = np.array([share.number(1e-30, 1.001) for share in document["initial"].items(count)])
    document["initial"].require(abs(initial.sum() - 1) < 1e-3, "shares that add up to 1")
    mean, sd = each("step_mean", 1e-12, 1e15), each("step_sd", 1e-12, 1e15)
    return Parameters(mean, sd, each("kappa", 1e-12, 1e6), zero, np.array(extra), beta, initial)


def _covariate(node: _Node) -> Covariate:
    source, name = node["source"].text(FIELD, DAILY, DISTANCE), node["name"].text()
    levels = tuple(level.text() for level in node["levels"].items(None if source == FIELD else 0))
    terms = len(Covariate(source, name, levels).terms)
    mean, low, high = (tuple(node[key].array(terms).tolist()) for key in ("mean", "low", "high"))
    return Covariate(source, name, levels, mean, low, high)


def _record(node: _Node) -> Record:
    return Record(
        node["loglik"].number(),
        node["converged"].flag(),
        node["starts"].whole(),
        node["reached"].whole(),
        tuple(node["data"].array(4).tolist()),
        tuple(note.text() for note in node["notes"].items()),
    )
