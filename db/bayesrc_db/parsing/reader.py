"""Read each field of a sheet, and turn columns of visits or gauges into one reading a row."""

from datetime import date
from itertools import chain, compress
from operator import itemgetter
from typing import Any

from bayesrc_db.errors import InputError
from bayesrc_db.files.sheet import Formatted, Number, Sheet
from bayesrc_db.parsing.cells import Fault, read_cells, read_numbers
from bayesrc_db.parsing.dates import Calendar
from bayesrc_db.parsing.exports import is_export
from bayesrc_db.parsing.gauges import NO_SIGNAL, InitialWidth, gauge_readings
from bayesrc_db.parsing.headings import Field
from bayesrc_db.parsing.kept import KeptColumn
from bayesrc_db.parsing.layout import Layout
from bayesrc_db.parsing.numbers import Notation, decimal_marks
from bayesrc_db.parsing.parsed import Problem
from bayesrc_db.parsing.remarks import units_stated
from bayesrc_db.parsing.shifts import align
from bayesrc_db.parsing.tables import COLUMNS, Column
from bayesrc_db.parsing.text import plain, quoted
from bayesrc_db.parsing.units import Unit

__all__ = ["Reader", "Values"]

Values = dict[Column, list[Any]]


class Reader:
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
        self.cells = {field.position: self._cells(field) for field in layout.fields}
        self._gauges: list[tuple[Field, list[Any]]] = []
        self.marks = {
            field.position: _marks(self.cells[field.position])
            for field in layout.fields
            if field.column.numeric
        }
        if is_export(layout.header) and sheet.separator == ",":
            self.marks = {position: {"."} for position in (*self.marks, -1)}

    def read(self, columns: tuple[Column, ...]) -> tuple[Values, list[int]]:
        """The values of the good rows, one a reading, and their row numbers."""
        fields = self.layout.fields
        visits = [field for field in fields if field.visit]
        dated = [dict.fromkeys(self.cells[f.position]) for f in fields if f.column.kind == "date"]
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
        values = {field.column: read[field.position] for field in fields if not (field.visit or field.gauge)}
        self._gauges = [(field, read[field.position]) for field in fields if field.gauge]
        if not visits:
            return values, numbers
        self.assumptions.append(
            f"Each of {len(visits)} columns headed by a date holds the widths of one visit."
            if len(visits) > 1
            else f"All the widths are of one visit, on {days[0]}."
        )
        values = {column: [value for value in cells for _ in visits] for column, cells in values.items()}
        values[visits[0].column] = list(
            chain.from_iterable(zip(*(read[f.position] for f in visits), strict=True))
        )
        values[next(column for column in columns if column.kind == "date")] = days * len(numbers)
        return values, [number for number in numbers for _ in visits]

    def by_gauge(
        self, values: Values, numbers: list[int], initial: InitialWidth
    ) -> tuple[Values, list[int], int]:
        """The readings of all the gauges, their row numbers, and the count of cells without a value."""
        named = {column.name: column for column in COLUMNS["inspections"]}
        series = [
            (field, [one for one in zip(values[named["date"]], cells, numbers, strict=True) if one[1]])
            for field, cells in self._gauges
        ]
        skipped = sum(len(numbers) - len(readings) for _, readings in series)
        results, notes = gauge_readings(self.sheet.name, self.layout, series, initial)
        self.assumptions += [
            f"Each of {len(series)} column(s) holds the widths of one member or gauge.",
            *notes,
        ]
        flat = [
            (field.gauge or ("", ""), *reading)
            for (field, _), readings in zip(series, results, strict=True)
            for reading in readings
        ]
        place = {number: at for at, number in enumerate(numbers)}
        rows = [one[3] for one in flat]
        result = {column: [cells[place[row]] for row in rows] for column, cells in values.items()}
        cracks = result.get(named["crack"], [""] * len(flat))
        result[named["member"]] = [one[0][0] for one in flat]
        result[named["crack"]] = [one[0][1] or crack for one, crack in zip(flat, cracks, strict=True)]
        result[named["crack_width_mm"]] = [one[2] for one in flat]
        return result, rows, skipped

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

    def _cells(self, field: Field) -> list[str]:
        """A field's cells, as its kind of column takes what their number formats show."""
        cells = self._column(field.position)
        if field.gauge:
            cells = ["" if NO_SIGNAL.fullmatch(cell) else cell for cell in cells]
        for index, cell in enumerate(cells if self.sheet.formatted else ()):
            if not isinstance(cell, Formatted):
                continue
            cells[index] = Number(cell)
            if field.column.quantity:
                cells[index] = cell.amount
            elif field.column.kind == "text" and cell.label:
                cells[index] = cell.label
            elif field.column.kind == "text" and field.column.name != "note":
                problem = (
                    f"column {field.heading} holds {cell}, which its format rounds to another id. "
                    "Format the column as text, and type the id again."
                )
                self.problems.append((self.numbers[index], problem))
        return cells

    def _visit_dates(self, visits: list[Field]) -> list[date]:
        days: dict[date, Field] = {}
        where = f"{self.sheet.name} row {self.layout.header_number}"
        for field in visits:
            try:
                day = self.calendar.day(field.visit or "")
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
        notation = Notation(column.quantity, marks, self._unit(field), signed=field.gauge is not None)
        if column.kind == "width" and self.layout.unit_position is not None:
            units = self._column(self.layout.unit_position)
        result = read_numbers(column, heading, self.cells[field.position], notation, units)
        label = "widths" if field.visit or field.gauge else f"column {heading}"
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
        if quantity is None or field.column.kind != "width":
            return unit
        noted = set(map(quantity.find, units_stated(self.layout.remarks))) - {None}
        if unit and noted and unit not in noted:
            raise InputError(
                f"{self.sheet.name}: the column {quoted(field.heading)} is in {unit.name}, but a note among or "
                "below the rows gives another unit. Correct one of them."
            )
        if unit:
            return unit
        others = {
            other.unit(self.sheet.name) for other in self.layout.fields if other.visit or other.gauge
        } - {None}
        titled = (set(map(quantity.find, units_stated(self.layout.titles))) - {None}) | noted
        if len(titled) > 1 or others - (titled or {quantity.units[0]}):
            raise InputError(
                f"{self.sheet.name}: the column {quoted(field.heading)} has no unit, and the title, a note "
                "or the other headings leave it in doubt. Write the unit in its heading."
            )
        if unit := next(iter(titled), None):
            self.assumptions.append(
                f"Widths are in {unit.name}, as {'a note says' if noted else 'the rows above the headings say'}."
            )
        return unit


def _marks(cells: list[str]) -> set[str]:
    return decimal_marks({cell for cell in cells if type(cell) is not Number})
