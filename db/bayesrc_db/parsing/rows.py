"""A sheet becomes a parsed table."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import compress
from typing import Any

from bayesrc_db.errors import InputError
from bayesrc_db.files.sheet import Number, Sheet
from bayesrc_db.names import Directory
from bayesrc_db.parsing.dates import ORDERS, Calendar, named_order
from bayesrc_db.parsing.exports import PROVENANCE, is_export, with_whole_widths
from bayesrc_db.parsing.gauges import InitialWidth, check_channels
from bayesrc_db.parsing.headings import Headings
from bayesrc_db.parsing.kept import kept_headings
from bayesrc_db.parsing.layout import Layout, find_layout
from bayesrc_db.parsing.parsed import ParsedTable
from bayesrc_db.parsing.plausibility import doubts
from bayesrc_db.parsing.reader import Reader, Values
from bayesrc_db.parsing.remarks import other_quantity
from bayesrc_db.parsing.tables import COLUMNS, Column, check_table
from bayesrc_db.parsing.text import plain, quoted, words

__all__ = ["parse_table"]


def parse_table(
    table: str,
    sheet: Sheet,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    members: Directory | None = None,
    initial_width: InitialWidth = None,
) -> ParsedTable:
    """Read a sheet as one of the input tables.

    Args:
        columns: Maps a heading to a column, such as `crack_width_mm` or `crack_width_in`, or to `ignore`.
        date_order: "dmy", "mdy" or "ymd". By default the file must settle it.
        members: The stored members, by which a column for each member is known.
        initial_width: For gauges that give the change since they were installed.

    Raises:
        InputError: If no row can be read. What is wrong with single rows is in the result's `problems`.
    """
    check_table(table)
    if date_order is not None and date_order.lower() not in ORDERS:
        raise InputError(f"--date-order is one of {', '.join(ORDERS)}, not {quoted(date_order)}.")
    columns = dict(columns or {})
    if is_export(sheet.rows[0] if sheet.rows else []):
        columns = dict.fromkeys(PROVENANCE, "ignore") | columns
    sheet = with_whole_widths(sheet) if table == "inspections" and sheet.rows else sheet
    layout = find_layout(table, sheet, columns, members)
    order = date_order.lower() if date_order else _headed_order(layout)
    reader = Reader(sheet, layout, Calendar(order, sheet.epoch))
    values, numbers = reader.read(COLUMNS[table])
    skipped = 0
    if any(field.gauge for field in layout.fields):
        check_channels(sheet.name, layout, Headings(COLUMNS[table], columns, members))
        values, numbers, skipped = reader.by_gauge(values, numbers, initial_width)
    elif initial_width is not None:
        raise InputError(
            f"--initial-width is for a file with a column for each gauge, which {sheet.name} is not. Head each "
            'column by its member, or give --column "HEADING=MEMBER".'
        )
    if measured := [cells for column, cells in values.items() if column.measurement]:
        keep = [value is not None for value in measured[0]]
        for cells in measured[1:]:
            keep = [kept or value is not None for kept, value in zip(keep, cells, strict=True)]
        if not all(keep):
            skipped += keep.count(False)
            values = {column: list(compress(cells, keep)) for column, cells in values.items()}
            numbers = list(compress(numbers, keep))
    for column, cells in values.items():
        reader.warnings += doubts(column, cells, numbers, reader.unit_names.get(column))
    others = kept_headings(layout, columns) if table == "members" else {}
    kept_columns, ignored = reader.keep(others, numbers), _ignored(layout, sheet, others)
    if not any(column.kind == "width" or column.name == "crack_limit_mm" for column in values):
        reader.warnings += [
            f"The column {quoted(heading)} was not understood. If it is about crack width, map it with --column."
            for heading in (*ignored, *kept_columns)
            if "crack" in words(heading) and ("width" in words(heading) or "limit" in words(heading))
        ]
    if any(field.visit for field in layout.fields):
        reader.warnings += [
            f"The column {quoted(heading)} was ignored. If it is a visit, head it with its date alone."
            for heading in ignored
            if re.search(r"(?:19|20)\d\d|\d[-/.]\d", heading) and not other_quantity(heading)
        ]
    return ParsedTable(
        table=table,
        source=sheet.name,
        columns=_stored(COLUMNS[table], values, numbers),
        given_columns=tuple(name for column in COLUMNS[table] if column in values for name in column.stored),
        ignored_columns=ignored,
        skipped=skipped,
        assumptions=tuple(
            dict.fromkeys([*sheet.assumptions, *reader.assumptions, *reader.calendar.assumptions.values()])
        ),
        warnings=tuple(reader.warnings),
        problems=sorted(set(reader.problems)),
        kept=kept_columns,
    )


def _headed_order(layout: Layout) -> str | None:
    """The order of dates that the header or the unit row gives."""
    positions = [field.position for field in layout.fields if field.column.kind == "date"]
    hints = (named_order(plain(row[at])) for row in layout.repeats for at in positions if at < len(row))
    return next(filter(None, hints), None)


def _ignored(layout: Layout, sheet: Sheet, kept: Iterable[int]) -> tuple[str, ...]:
    header, read = layout.header, {layout.unit_position, *kept, *(field.position for field in layout.fields)}
    if is_export(header):
        read |= set(map(header.index, PROVENANCE))
    size = max(map(len, layout.rows), default=0) if sheet.separator is None else 0
    return tuple(
        header[at] if at < len(header) and header[at] else f"column {at + 1} (no heading)"
        for at in range(max(size, len(header)))
        if at not in read
        and ((at < len(header) and header[at]) or any(row[at] for row in layout.rows if at < len(row)))
    )


def _stored(columns: tuple[Column, ...], values: Values, numbers: list[int]) -> dict[str, list[Any]]:
    stored: dict[str, list[Any]] = {}
    # Columns that the sheet lacks share their lists, which nothing changes.
    defaults = lru_cache(typed=True)(lambda value: [value] * len(numbers))
    for column in columns:
        cells = values[column] if column in values else defaults(column.default)
        if column.kind == "width":
            for end, name in enumerate(column.stored):
                stored[name] = [ends and ends[end] for ends in cells]
        elif column.kind == "text" and Number in set(map(type, cells)):
            stored[column.name] = list(map(str, cells))
        else:
            stored[column.name] = cells
    return {**stored, "source_row": numbers}
