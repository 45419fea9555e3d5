"""A sheet becomes a parsed table, one column at a time."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import chain, compress
from operator import itemgetter
from typing import Any

from bayesrc_db.errors import InputError
from bayesrc_db.files.sheet import Number, Sheet
from bayesrc_db.parsing.cells import Fault, read_cells, read_numbers
from bayesrc_db.parsing.dates import ORDERS, Calendar, named_order
from bayesrc_db.parsing.headings import Field
from bayesrc_db.parsing.kept import KeptColumn, kept_headings
from bayesrc_db.parsing.layout import Layout, find_layout
from bayesrc_db.parsing.numbers import Notation, decimal_marks
from bayesrc_db.parsing.parsed import ParsedTable, Problem
from bayesrc_db.parsing.plausibility import doubts
from bayesrc_db.parsing.shifts import align
from bayesrc_db.parsing.tables import COLUMNS, Column, check_table
from bayesrc_db.parsing.text import plain, quoted, words
from bayesrc_db.parsing.units import Unit

__all__ = ["parse_table"]

Values = dict[Column, list[Any]]


def parse_table(
    table: str, sheet: Sheet, columns: Mapping[str, str] | None = None, date_order: str | None = None
) -> ParsedTable:
    """Read a sheet as one of the input tables.

    Args:
        columns: Maps a heading to a column, such as `crack_width_mm` or `crack_width_in`, or to `ignore`.
        date_order: "dmy", "mdy" or "ymd". By default the file must settle it.

    Raises:
        InputError: If no row can be read. What is wrong with single rows is in the result's `problems`.
    """
    check_table(table)
    if date_order is not None and date_order.lower() not in ORDERS:
        raise InputError(f"--date-order is one of {', '.join(ORDERS)}, not {quoted(date_order)}.")
    layout = find_layout(table, sheet, columns or {})
    reader = _Reader(sheet, layout, Calendar(date_order.lower() if date_order else _headed_order(layout)))
    values, numbers = reader.read(COLUMNS[table])
    skipped = 0
    if measured := [cells for column, cells in values.items() if column.measurement]:
        keep = [value is not None for value in measured[0]]
        for cells in measured[1:]:
            keep = [kept or value is not None for kept, value in zip(keep, cells, strict=True)]
        if skipped := keep.count(False):
            values = {column: list(compress(cells, keep)) for column, cells in values.items()}
            numbers = list(compress(numbers, keep))
    for column, cells in values.items():
        reader.warnings += doubts(column, cells, numbers, reader.unit_names.get(column))
    others = kept_headings(layout, columns or {}) if table == "members" else {}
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
            if re.search(r"(?:19|20)\d\d|\d[-/.]\d", heading)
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
        problems=sorted(reader.problems),
        kept=kept_columns,
    )


class _Reader:
    """Reads the fields of one sheet, and gathers what there is to say about them."""

    def __init__(self, sheet: Sheet, layout: Layout, calendar: Calendar) -> None:
        self.sheet, self.layout, self.calendar = sheet, layout, calendar
        self.assumptions = list(layout.assumptions)
        self.warnings: list[str] = []
        self.unit_names: dict[Column, str] = {}
        self.rows, left_out = align(layout, sheet.separator)
        self.numbers = layout.numbers
        self.problems: list[Problem] = [(self.numbers[at], text) for at, text in left_out.items() if text]
        if left_out:
            keep = [index not in left_out for index in range(len(self.rows))]
            self.rows, self.numbers = list(compress(self.rows, keep)), list(compress(self.numbers, keep))
        self.cells = {field.position: self._column(field.position) for field in layout.fields}
        self.marks = {
            field.position: _marks(self.cells[field.position])
            for field in layout.fields
            if field.column.numeric
        }

    def read(self, columns: tuple[Column, ...]) -> tuple[Values, list[int]]:
        """The values of the good rows, one a reading, and their row numbers."""
        fields = self.layout.fields
        visits = [field for field in fields if field.visit]
        dated = [dict.fromkeys(self.cells[f.position]) for f in fields if f.column.kind in ("date", "period")]
        self.calendar.settle(
            chain(map(plain, chain(*dated)), (field.visit or "" for field in visits)),
            self.sheet.separator is None,
        )
        days = self._visit_dates(visits)
        bad: set[int] = set()
        read = {field.position: self._field(field, bad) for field in fields}
        numbers = self.numbers
        if bad:
            keep = [index not in bad for index in range(len(numbers))]
            read = {position: list(compress(cells, keep)) for position, cells in read.items()}
            numbers = list(compress(numbers, keep))
        values = {field.column: read[field.position] for field in fields if not field.visit}
        if not visits:
            return values, numbers
        self.assumptions.append(
            f"Each of {len(visits)} columns headed by a date holds the widths of one visit."
        )
        values = {column: [value for value in cells for _ in visits] for column, cells in values.items()}
        values[visits[0].column] = list(
            chain.from_iterable(zip(*(read[f.position] for f in visits), strict=True))
        )
        values[next(column for column in columns if column.kind == "date")] = days * len(numbers)
        return values, [number for number in numbers for _ in visits]

    def keep(self, headings: dict[int, str], numbers: list[int]) -> dict[str, list[Any]]:
        """The columns at these positions, which are none of the table's own, for the rows with these numbers."""
        if not headings:
            return {}
        good = list(map(set(numbers).__contains__, self.numbers))
        columns = [KeptColumn(text, list(compress(self._column(at), good))) for at, text in headings.items()]
        marks = set[str]().union(*self.marks.values(), *(column.marks for column in columns))
        if not marks and self.sheet.separator == ",":
            marks = {"."}
        kept = {}
        for column in columns:
            kept[column.heading], assumptions, warnings = column.read(marks)
            self.assumptions += assumptions
            self.warnings += warnings
        return kept

    def _column(self, position: int) -> list[str]:
        return list(map(itemgetter(position), self.rows))

    def _visit_dates(self, visits: list[Field]) -> list[date]:
        days: dict[date, Field] = {}
        where = f"{self.sheet.name} row {self.layout.header_number}"
        for field in visits:
            try:
                day = self.calendar.day(field.visit or "", period=True)
            except ValueError as error:
                raise InputError(f"{where}: the heading {quoted(field.heading)} {error}") from None
            if (first := days.setdefault(day, field)) is not field:
                raise InputError(
                    f"{where}: {quoted(first.heading)} and {quoted(field.heading)} are the same visit. "
                    "Keep one, and give each crack a row of its own."
                )
        return list(days)

    def _field(self, field: Field, bad: set[int]) -> list[Any]:
        column, heading, cells = field.column, " ".join(field.heading.split()), self.cells[field.position]
        values, faulty = (
            self._numbers(field, heading)
            if column.numeric
            else read_cells(column, heading, cells, self.calendar)
        )
        reported = False
        for index, value in enumerate(values if faulty else ()):
            if type(value) is Fault:
                bad.add(index)
                if not (value.whole_file and reported):
                    self.problems.append((self.numbers[index], value.message))
                reported |= value.whole_file
        return values

    def _numbers(self, field: Field, heading: str) -> tuple[list[Any], bool]:
        column, units = field.column, None
        marks = self.marks[field.position] or set().union(*self.marks.values())
        if not marks and self.sheet.separator == "," and column.kind == "money":
            # Where commas separate the fields, "12,500" is thousands. "12.500" stays in doubt.
            marks = set() if any("." in cell for cell in set(self.cells[field.position])) else {"."}
        notation = Notation(column.quantity, marks, self._unit(field))
        if column.kind == "width" and self.layout.unit_position is not None:
            units = self._column(self.layout.unit_position)
        result = read_numbers(column, heading, self.cells[field.position], notation, units)
        label = "widths" if field.visit else f"column {heading}"
        self.assumptions += [f"In {label}, {text}." for text in notation.assumptions.values()]
        if column.quantity and (used := notation.cell_units | set(filter(None, [notation.unit]))):
            self.unit_names[column] = " and ".join(sorted(unit.name for unit in used))
            if used != {stored := column.quantity.units[0]}:
                self.assumptions.append(
                    f'In {label}, values in "{self.unit_names[column]}" became {stored.name}.'
                )
        if len(notation.currencies) > 1:
            self.warnings.append(
                f"Column {heading} mixes {', '.join(sorted(notation.currencies))}, unconverted."
            )
        return result

    def _unit(self, field: Field) -> Unit | None:
        """The unit of a field's bare numbers: its own, or for widths that in the title."""
        unit, quantity = field.unit(self.sheet.name), field.column.quantity
        if unit or quantity is None or field.column.kind != "width":
            return unit
        others = {other.unit(self.sheet.name) for other in self.layout.fields if other.visit} - {None}
        titled = set(map(quantity.find, self.layout.title_units)) - {None}
        if len(titled) > 1 or others - (titled or {quantity.units[0]}):
            raise InputError(
                f"{self.sheet.name}: the column {quoted(field.heading)} has no unit, and the title "
                "or the other headings leave it in doubt. Write the unit in its heading."
            )
        if unit := next(iter(titled), None):
            self.assumptions.append(f"Widths are in {unit.name}, as the rows above the headings say.")
        return unit


def _headed_order(layout: Layout) -> str | None:
    """The order of dates that the header or the unit row gives."""
    positions = [field.position for field in layout.fields if field.column.kind in ("date", "period")]
    hints = (named_order(plain(row[at])) for row in layout.repeats for at in positions if at < len(row))
    return next(filter(None, hints), None)


def _marks(cells: list[str]) -> set[str]:
    return decimal_marks({cell for cell in cells if type(cell) is not Number})


def _ignored(layout: Layout, sheet: Sheet, kept: Iterable[int]) -> tuple[str, ...]:
    header, read = layout.header, {layout.unit_position, *kept, *(field.position for field in layout.fields)}
    size = max(map(len, layout.rows), default=0) if sheet.separator is None else 0
    return tuple(
        header[at] if at < len(header) and header[at] else f"column {at + 1} (no heading)"
        for at in range(max(size, len(header)))
        if at not in read
        and ((at < len(header) and header[at]) or any(row[at] for row in layout.rows if at < len(row)))
    )


def _stored(columns: tuple[Column, ...], values: Values, numbers: list[int]) -> dict[str, list[Any]]:
    stored: dict[str, list[Any]] = {}
    for column in columns:
        cells = values[column] if column in values else [column.default] * len(numbers)
        if column.kind == "width":
            for end, name in enumerate(column.stored):
                stored[name] = [ends and ends[end] for ends in cells]
        elif column.kind == "text" and Number in set(map(type, cells)):
            stored[column.name] = list(map(str, cells))
        else:
            stored[column.name] = cells
    return {**stored, "source_row": numbers}
