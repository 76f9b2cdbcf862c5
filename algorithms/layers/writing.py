"""From the engine's tables to output layers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import compress, islice, repeat
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ...engine.common.arrays import Array
from ...engine.common.fields import merge_fields
from ...engine.common.files import unwritable
from ...engine.common.progress import Runner
from ...engine.common.table import Table
from ...engine.jobs.outcome import Outcome
from ...engine.tracks.projection import Plane
from .call import Call, Finish
from .destinations import destination, file_and_table
from .geometry import line_geometries, point_geometries, qgis_crs
from .reading import BATCH, Rows
from .versions import ANY_GEOMETRY, is_kind, make_field

# Formats that keep a date-time field. Any other file gets ISO text, with its zone.
KEEP_TIMES = (".gpkg", "")
SIDE_FILES = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (".gpkg-wal", ".gpkg-shm")}
KINDS = {"f": "float", "i": "integer", "O": "text", "M": "datetime"}
NO_PLANE = Plane()


def write_text(call: Call, name: str, text: str) -> None:
    """Write the file output `name`, if that is wanted."""
    if name in call.staged:
        call.staged[name].write_text(text, encoding="utf-8")


def write_report(call: Call, report: str, outcome: Outcome, run: Runner) -> None:
    """Write OUTPUT_REPORT, if that is wanted. `report` is a module of ui.reports, loaded now."""
    if "OUTPUT_REPORT" in call.staged:
        module = import_module(f"...ui.reports.{report}", __package__)
        write_text(call, "OUTPUT_REPORT", module.page(outcome, run))


def write_table(
    call: Call,
    name: str,
    make: Callable[[], Table],
    run: Runner,
    plane: Plane = NO_PLANE,
    style: Finish | None = None,
    polygons: list[QgsGeometry] | None = None,
) -> None:
    """Make and write the table of output `name`, if it is wanted, in the input's CRS."""
    if not call.given(name):
        return
    table, crs = make(), qgis_crs(plane.source)
    shapes: Iterable[QgsGeometry]
    if polygons is not None:
        kind, shapes = QgsWkbTypes.Type.MultiPolygon, polygons
    elif table.points is None:
        kind, shapes = QgsWkbTypes.Type.NoGeometry, repeat(QgsGeometry())
    elif table.breaks is None:
        kind, shapes = QgsWkbTypes.Type.Point, point_geometries(plane.leave(table.points))
    else:
        kind = QgsWkbTypes.Type.Polygon if table.closed else QgsWkbTypes.Type.LineString
        shapes = line_geometries(
            plane.leave_joined(table.points), table.breaks.tolist(), table.closed
        )
    as_text = _times_as_text(call, name)
    fields = [_field(column, values, as_text) for column, values in table.columns.items()]

    def features() -> Iterator[QgsFeature]:
        for row, shape in zip(_attribute_rows(list(table.columns.values()), as_text), shapes):
            feature = QgsFeature()
            feature.setAttributes(row)
            feature.setGeometry(shape)
            yield feature

    call.utc_fields[name] = [field.name() for field in fields if is_kind(field, "datetime")]
    _write(call, name, fields, kind, crs, features(), len(table), run)
    if style is not None:
        call.styles[name] = style


def write_extended(
    call: Call, name: str, rows: Rows, table: Table, run: Runner, only: Array | None = None
) -> dict[str, str]:
    """Write the input's features with the table's columns after their own, if that is wanted.

    The table has a row for each input row, or no columns. `only` is a mask of the input rows to
    write; unset, all are. Returns the name that each of the table's columns got.
    """
    if not call.given(name):
        return {column: column for column in table.columns}
    wanted = np.ones(len(rows.ids), dtype=bool) if only is None else only
    source, as_text = rows.source, _times_as_text(call, name)
    fields = source.fields().toList()
    kept, names = merge_fields([field.name() for field in fields], list(table.columns))
    time_index = source.fields().lookupField(rows.time_field)
    times, zoned = _faithful_times(rows, fields[time_index], as_text)
    if times is not None:
        fields[time_index] = _field(fields[time_index].name(), times, as_text)
        call.utc_fields[name] = [fields[time_index].name()] if zoned else []
    added = [_field(names[column], values, as_text) for column, values in table.columns.items()]

    def features() -> Iterator[QgsFeature]:
        order = np.argsort(rows.ids, kind="stable")
        ordered = rows.ids[order]
        inputs = source.getFeatures(QgsFeatureRequest(), ANY_GEOMETRY)
        while batch := list(islice(inputs, BATCH)):
            ids = [feature.id() for feature in batch]
            row = order[np.searchsorted(ordered, ids)]
            batch, row = list(compress(batch, wanted[row])), row[wanted[row]]
            columns = [_values(column[row], as_text) for column in table.columns.values()]
            new = zip(*columns) if columns else repeat(())
            stamps = repeat(None) if times is None else _time_values(times[row], as_text, zoned)
            for feature, values, stamp in zip(batch, new, stamps):
                own = feature.attributes()
                if stamp is not None:
                    own[time_index] = stamp
                if len(kept) < len(fields):
                    own = [own[index] for index in kept]
                own += values
                feature.setAttributes(own)
                yield feature

    output = [fields[index] for index in kept] + added
    total = int(wanted.sum())
    _write(call, name, output, source.wkbType(), source.sourceCrs(), features(), total, run)
    return names


def _faithful_times(rows: Rows, field: QgsField, as_text: bool) -> tuple[Array | None, bool]:
    """The input's times, where a plain copy would lose their zone or their time of day."""
    if rows.stamps is None:
        return None, False
    if np.isfinite(rows.stamps.offset).any():
        return Table.times(rows.seconds), True
    lossy = (rows.stamps.wall % 86400 > 0).any() if is_kind(field, "date") else as_text
    return (Table.times(rows.stamps.wall) if lossy else None), False


def _times_as_text(call: Call, name: str) -> bool:
    place = file_and_table(destination(call, name))
    return place is not None and place[0].suffix.lower() not in KEEP_TIMES


def _field(name: str, values: Array, as_text: bool) -> QgsField:
    kind = KINDS[values.dtype.kind]
    return make_field(name, "text" if as_text and kind == "datetime" else kind)


def _attribute_rows(columns: list[Array], as_text: bool) -> Iterator[list[Any]]:
    for start in range(0, len(columns[0]), BATCH):
        yield from map(list, zip(*(_values(c[start : start + BATCH], as_text) for c in columns)))


def _values(column: Array, as_text: bool) -> list[Any]:
    """Python values with None for null: QGIS silently refuses NumPy's own."""
    if column.dtype.kind == "M":
        return _time_values(column, as_text, zoned=True)
    if column.dtype.kind == "f":
        column = np.where(np.isfinite(column), column, np.array(None))
    return column.tolist()


def _time_values(column: Array, as_text: bool, zoned: bool) -> list[Any]:
    distinct, index = np.unique(column, return_inverse=True)
    known = distinct[~np.isnat(distinct)]
    if as_text:
        texts = np.datetime_as_string(known).tolist()
        values = [text.removesuffix(".000") + "Z" * zoned for text in texts]
    else:
        utc = Qt.TimeSpec.UTC
        values = [QDateTime.fromMSecsSinceEpoch(ms, utc) for ms in known.astype(np.int64).tolist()]
        values = values if zoned else [QDateTime(value.date(), value.time()) for value in values]
    values += [None] * (len(distinct) - len(known))
    return [values[position] for position in index.tolist()]


def _write(
    call: Call,
    name: str,
    fields: list[QgsField],
    kind: Any,
    crs: QgsCoordinateReferenceSystem,
    features: Iterator[QgsFeature],
    total: int,
    run: Runner,
) -> None:
    run(0)
    schema = QgsFields()
    for field in fields:
        schema.append(field)
    flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    try:
        sink, target = call.algorithm.parameterAsSink(
            call.parameters, name, call.context, schema, kind, crs, flags
        )
    except QgsProcessingException as error:
        raise unwritable(destination(call, name), error) from None
    call.cleanup.push(partial(_remove_on_failure, target))
    done = 0
    try:
        while batch := list(islice(features, BATCH)):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise unwritable(target, sink.lastError())
            done += len(batch)
            run(min(1, done / total))
        sink.flushBuffer()
    finally:
        del sink  # closes the file, even while an exception still holds this frame
    call.results[name] = target


def _remove_on_failure(target: str, failure: object, *_: object) -> None:
    """A run that fails leaves no layer file. A table within a shared file has to stay."""
    place = file_and_table(target) if failure and "|" not in target else None
    if place is not None and place[0].is_file():
        for suffix in (place[0].suffix, *SIDE_FILES.get(place[0].suffix.lower(), ())):
            with suppress(OSError):
                place[0].with_suffix(suffix).unlink()
