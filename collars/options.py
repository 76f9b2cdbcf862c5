"""What the user may say about the files to import."""

from __future__ import annotations

from dataclasses import dataclass

from .times.stamps import DateOrder


@dataclass(frozen=True)
class ImportOptions:
    """Choices that override what is detected.

    `projected` is None if no CRS was given, and otherwise whether that CRS is projected.
    `time_column` may name several columns, joined by + or a comma.
    """

    projected: bool | None = None
    time_zone: str = "UTC"
    date_order: DateOrder = DateOrder.DETECT
    id_column: str = ""
    time_column: str = ""
    x_column: str = ""
    y_column: str = ""
