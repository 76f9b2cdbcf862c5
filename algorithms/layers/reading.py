"""From input layers to the engine's arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QTime

from ...collars.times.stamps import Stamps
from ...collars.times.time_field import field_seconds, no_time
from ...engine.common import limits, words
from ...engine.common.arrays import NOWHERE, Floats, Ints, Points
from ...engine.common.choices import METHODS
from ...engine.common.errors import InputError
from ...engine.common.progress import Runner
from ...engine.group.centroid import CentroidSettings, centroid_fixes
from ...engine.group.continuous.recognise import reconstruction_warnings
from ...engine.tracks.fixes import Fixes, make_fixes
from ...engine.tracks.grid import Tracks, make_tracks
from ...engine.tracks.projection import Plane, project
from .call import Call
from .geometry import crs_of, onto, transformer
from .stamps import from_csv_text, read_clocks, stamps_of, with_file_zones
from .versions import ANY_GEOMETRY, is_kind, plain

if TYPE_CHECKING:
    from ...engine.hmm.model.model import Model

BATCH = 250  # features; PyQGIS slows down as more of its objects are alive at once


@dataclass(frozen=True)
class Rows:
    """What was read of a point layer, in its own order and CRS."""

    place: str
    source: Any
    ids: Ints  # feature ids
    points: Points
    time_field: str
    stamps: Stamps | None  # for a date-time field
    seconds: Floats
    counted: bool
    values: dict[str, list[Any]]


def read_tracks(
    call: Call, run: Runner, model: Model | None = None, fields: Sequence[str] = ()
) -> tuple[Tracks, Rows]:
    """The INPUT layer on its time grid; on the model's, if one is given.

    The values of any further `fields` join the covariates.
    """
    id_field, group_field = call.text("TRAJ_ID_FIELD"), _herd_field(call, model)
    chosen = call.fields("COVARIATES") + call.fields("STATE_COVARIATES")
    covariates = [*(chosen if model is None else model.fields), *filter(None, fields)]
    names = [id_field, group_field, *covariates]
    rows = _read_rows(call, "INPUT", call.text("TIME_FIELD"), names, run.part(0, 0.9))
    crs, transform = crs_of(rows.source.sourceCrs()), transformer(call.context.transformContext())
    z, plane = project(rows.points, crs, transform, rows.place)
    call.warn(reconstruction_warnings(rows.source.fields().names(), rows.place))
    values = {name: rows.values[name] for name in covariates}
    ids, groups = rows.values.get(id_field), rows.values.get(group_field)
    fixes = make_fixes(
        rows.place, plane, z, rows.seconds, ids, groups, values, rows.counted, group_field
    )
    run(0.95)
    spacing = call.minutes("INTERVAL"), call.minutes("TOLERANCE")
    tracks = make_tracks(fixes, *(spacing if model is None else model.spacing(*spacing)))
    call.use_threads(len(tracks.slot))
    return tracks, replace(rows, values={})


def _herd_field(call: Call, model: Model | None) -> str:
    """GROUP_FIELD; or else the one that the model was fitted with, if the layer has it."""
    chosen, fitted = call.text("GROUP_FIELD"), model.herd_field if model else ""
    if chosen or not fitted or call.source("INPUT").fields().lookupField(fitted) < 0:
        return chosen
    call.say([f'Herds are told apart by the field "{fitted}", as they were in the fit.'])
    return fitted


def read_model(call: Call, name: str = "MODEL") -> Model:
    """A saved model. The log says which."""
    from ...engine.hmm.model.model_file import load_model  # needs SciPy

    path = call.files(name)[0]
    model = load_model(path)
    label = call.algorithm.parameterDefinition(name).description()
    call.say([f'{label}: "{path}", for steps of {words.duration(model.interval)}.'])
    return model


def read_centroid(call: Call, tracks: Tracks) -> Fixes | None:
    """The user's own centroid, if there is one."""
    if not call.given("CENTROID"):
        return None
    source, herd_field = call.source("CENTROID"), ""
    if tracks.fixes.herd_field:
        found = [
            n for n in (tracks.fixes.herd_field, "group") if source.fields().lookupField(n) >= 0
        ]
        herd_field = found[0] if found else ""
    time_field = call.text("CENTROID_TIME_FIELD") or "time"
    rows = _read_rows(call, "CENTROID", time_field, [herd_field], call.run.part(0, 0))
    plane, herds = tracks.fixes.plane, rows.values.get(herd_field)
    z = onto(plane, rows.points, source.sourceCrs())
    return centroid_fixes(tracks, rows.place, z, rows.seconds, herds, rows.counted)


def read_centroid_settings(call: Call) -> CentroidSettings:
    """METHOD, with the settings that go with it."""
    return CentroidSettings(
        call.choice("METHOD", METHODS),
        call.text("LEADER"),
        call.flag("EXCLUDE_SELF"),
        call.number("REACH"),
    )


def read_site(call: Call, plane: Plane) -> complex:
    """SITE on the plane. A point given with no CRS is in the layer's."""
    if not call.given("SITE"):
        return NOWHERE
    arguments = (call.parameters, "SITE", call.context)
    point, crs = call.algorithm.parameterAsPoint(*arguments), QgsCoordinateReferenceSystem()
    value = call.parameters["SITE"]
    if hasattr(value, "crs") or "[" in call.algorithm.parameterAsString(*arguments):
        crs = call.algorithm.parameterAsPointCrs(*arguments)
    site = np.array([complex(point.x(), point.y())])
    return complex(onto(plane, site, crs)[0])


def read_route(call: Call, plane: Plane) -> Points | None:
    """The vertices of ROUTE on the plane."""
    if not call.given("ROUTE"):
        return None
    source = call.source("ROUTE")
    features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), ANY_GEOMETRY)
    lines = [feature.geometry() for feature in islice(features, 1000) if feature.hasGeometry()]
    route = lines[0] if len(lines) == 1 else QgsGeometry.collectGeometry(lines)
    route = route.mergeLines() if route.isMultipart() else route
    if route.isNull() or route.constGet().dimension() != 1 or route.constGet().partCount() != 1:
        raise InputError(
            f'ROUTE layer "{source.sourceName()}" is not one connected line. Draw one line, or '
            "select the one to follow."
        )
    vertices = np.array([complex(vertex.x(), vertex.y()) for vertex in route.vertices()])
    return onto(plane, vertices, source.sourceCrs())


def _read_rows(call: Call, name: str, time_field: str, others: Sequence[str], run: Runner) -> Rows:
    source = call.source(name)
    place = f'Layer "{source.sourceName()}"'
    limits.FIXES.check(source.featureCount(), place)
    names = list(dict.fromkeys(filter(None, others)))
    ids, points, (times, *columns) = _read_features(call, source, place, [time_field, *names], run)
    values = dict(zip(names, columns))
    where = f'field "{time_field}" of {words.within(place)}'
    stamps = _stamps(call, name, time_field, times, ids, where)
    animals = values.get(others[0])
    seconds, counted = field_seconds(stamps or times, call.text("TIME_ZONE"), animals, where)
    return Rows(place, source, ids, points, time_field, stamps, seconds, counted, values)


def _stamps(
    call: Call, name: str, time_field: str, times: list[Any], ids: Ints, where: str
) -> Stamps | None:
    fields = call.source(name).fields()
    field = fields.at(fields.lookupField(time_field))
    if is_kind(field, "datetime"):
        return with_file_zones(stamps_of(times), call.layer(name), field.name(), ids)
    if is_kind(field, "date"):
        return from_csv_text(call.layer(name), field.name(), ids, where) or stamps_of(times)
    example = next((value for value in times if value is not None), None)
    if type(example) not in (str, int, float):
        raise no_time(where, example.toString() if isinstance(example, QTime) else example)
    return None


def _read_features(
    call: Call, source: Any, place: str, names: list[str], run: Runner
) -> tuple[Ints, Points, list[list[Any]]]:
    """One pass for the geometry and the named fields. Dates in the first become clock readings."""
    fields, total = source.fields(), max(source.featureCount(), 1)
    indexes = [fields.lookupField(name) for name in names]
    request = QgsFeatureRequest().setSubsetOfAttributes(list(set(indexes)))
    features = source.getFeatures(request, ANY_GEOMETRY)
    batch = list(islice(features, BATCH))
    _require_points(source, place, names, indexes, empty=not batch)
    dated = any(is_kind(fields.at(indexes[0]), kind) for kind in ("datetime", "date"))
    readers = [read_clocks if dated else plain, *[plain] * len(names[1:])]
    ids: list[int] = []
    columns: list[list[Any]] = [[] for _ in names]
    points, crowded = [], 0
    while batch:
        run(min(1, len(ids) / total))
        ids += [feature.id() for feature in batch]
        limits.FIXES.check(len(ids), place)
        for index, column, read in zip(indexes, columns, readers):
            column += read([feature[index] for feature in batch])
        shapes = [feature.geometry() for feature in batch]
        try:
            points.append(
                np.array([complex(p.x(), p.y()) for p in map(QgsGeometry.asPoint, shapes)])
            )
        except (TypeError, ValueError):  # null, empty or multipoint
            points.append(np.array([_first_vertex(shape) for shape in shapes]))
            crowded += sum(not s.isNull() and s.constGet().nCoordinates() > 1 for s in shapes)
        batch = list(islice(features, BATCH))
    if crowded:
        call.warn(
            [f"{place} has {crowded:,} features with several points. The first of each is used."]
        )
    return np.array(ids), np.concatenate(points), columns


def _first_vertex(shape: QgsGeometry) -> complex:
    if shape.isEmpty():
        return NOWHERE
    vertex = shape.vertexAt(0)
    return complex(vertex.x(), vertex.y())


def _require_points(
    source: Any, place: str, names: list[str], indexes: list[int], empty: bool
) -> None:
    if empty:
        raise InputError(
            f"{place} is empty: it has no features to read. Choose a layer of GPS fixes, and "
            'check its filter and "Selected features only".'
        )
    shape = QgsWkbTypes.singleType(QgsWkbTypes.flatType(source.wkbType()))
    if shape not in (QgsWkbTypes.Type.Point, QgsWkbTypes.Type.Unknown):
        raise InputError(
            f"{place} has no points. Choose a point layer; Import collar files makes one from a "
            "table of coordinates."
        )
    if missing := [name for name, index in zip(names, indexes) if index < 0]:
        raise InputError(
            f"{place} has no field {words.quoted(missing)}, which the settings or the model's "
            f"covariates name. Its fields are {words.quoted(source.fields().names(), 20)}."
        )
