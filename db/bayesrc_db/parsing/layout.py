"""Where a sheet's table is: its header, its unit row and its rows of data."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

from bayesrc_db.errors import InputError, no_widths
from bayesrc_db.files.sheet import Formatted, Sheet
from bayesrc_db.names import Directory
from bayesrc_db.parsing.dates import looks_like_date
from bayesrc_db.parsing.header import Header, check_header, find_header, missing_columns
from bayesrc_db.parsing.headings import Field, Headings
from bayesrc_db.parsing.remarks import (
    find_remarks,
    names_width,
    other_quantity,
    other_subject,
    units_stated,
    unread_unit,
)
from bayesrc_db.parsing.tables import COLUMNS
from bayesrc_db.parsing.text import is_missing, plain, quoted, words
from bayesrc_db.parsing.units import LENGTH

__all__ = ["Layout", "find_layout", "locate_header"]

_REMARKS_NAMED = 10
_FORMAT_HINT = re.compile(r"^[(\[].+[)\]]$|yy|^year$")
_UNIT_ROW_LABEL = re.compile(r"|units?|text|id|name|no|string|ts")
_UNIT_HEADING = re.compile(r"(?:crack)?(?:width)?units?|uom|unitofmeasure(?:ment)?")
_OTHER_CRACKS = re.compile(r"(?:flexural|bending|shear|shrinkage|thermal|settlement) cracks?:?")
_DATE_LABEL = re.compile(r"(?:(?:inspection|survey) )?date(?: of (?:inspection|survey))?:? (.+)")


@dataclass
class Layout:
    """A sheet's table.

    Attributes:
        rows: Those below the header that are not blank, under the numbers in `numbers`.
        repeats: Rows that may appear again, as on each printed page.
        unit_position: Of a column that gives each row's unit of width.
        titles: The rows above the header.
        remarks: The notes, labels and totals among and below the rows, which are not in `rows`.
    """

    header: list[str]
    header_number: int
    fields: list[Field]
    rows: list[list[str]]
    numbers: list[int]
    repeats: list[list[str]]
    unit_position: int | None
    titles: list[list[str]]
    remarks: list[list[str]]
    assumptions: list[str]


def locate_header(table: str, sheet: Sheet, headings: Headings) -> tuple[list[list[str]], list[int], Header]:
    """A sheet's rows that are not blank, their numbers, and the best header among them."""
    filled = list(map(any, sheet.rows))
    rows = list(compress(sheet.rows, filled))
    numbers = list(compress(range(sheet.first_row, sheet.first_row + len(filled)), filled))
    if not rows:
        raise InputError(f"{sheet.name} is empty. `bayesrc template {table}` writes a file to fill in.")
    top = [[_label(cell) for cell in row] for row in rows[:110]] if sheet.formatted else rows
    header = find_header(top, headings)
    if missing_columns(headings.columns, header.fields) == ["date"] and (
        day := _sheet_date(sheet, rows[: header.first])
    ):
        measured = [field for field in header.fields if field.column.measurement]
        if [field.column.kind for field in measured] == ["width"]:
            measured[0].visit = day
    return rows, numbers, header


def _label(cell: str) -> str:
    return cell.label or cell if isinstance(cell, Formatted) else cell


def _sheet_date(sheet: Sheet, titles: list[list[str]]) -> str | None:
    """The one date of a sheet without a date column: from a title such as "Date: ...", or else its name."""
    stated = [match[1] for row in titles if (match := _DATE_LABEL.fullmatch(plain(" ".join(row))))]
    tab = re.sub(r"^(?:inspection|survey|visit)s? ", "", plain(sheet.tab))
    return next(filter(looks_like_date, stated or [tab]), None) if len(stated) < 2 else None


def find_layout(table: str, sheet: Sheet, mapping: Mapping[str, str], members: Directory | None) -> Layout:
    """Find the table in a sheet, or refuse the sheet."""
    headings = Headings(COLUMNS[table], mapping, members)
    rows, numbers, found = locate_header(table, sheet, headings)
    check_header(table, sheet.name, found, headings)
    header, fields, at, start = found.cells, found.fields, found.first, found.last + 1
    repeats, assumptions = [header, *rows[at:start]], []
    if at:
        assumptions.append(f"The headings are in row {numbers[at]}; the rows above it were passed over.")
    if found.last > at:
        assumptions.append(f"Rows {numbers[at]} and {numbers[found.last]} were read as one row of headings.")
    if start < len(rows) and _is_unit_row(rows[start], fields):
        for field in fields:
            if field.column.numeric and not is_missing(
                text := plain(_cell(rows[start], field)).strip("()[]")
            ):
                field.units += (text,)
        assumptions.append(f"Row {numbers[start]} gives units.")
        repeats.append(rows[start])
        start += 1
    assumptions += [f"The column {quoted(f.heading)} is taken as {f.column.name}." for f in fields if f.vague]
    unit_positions = [
        position
        for position, text in enumerate(header)
        if headings.width and _UNIT_HEADING.fullmatch(words(text)) and headings.mapped_as(text) is None
    ]
    if len(unit_positions) > 1:
        raise InputError(f"{sheet.name} has several columns of units. Put units in the headings.")
    titles = rows[:at]
    layout = Layout(
        header,
        numbers[at],
        fields,
        rows[start:],
        numbers[start:],
        repeats,
        next(iter(unit_positions), None),
        titles,
        [],
        assumptions,
    )
    _set_remarks_aside(sheet, layout, members if table != "members" else None)
    _check_quantity(sheet, layout)
    unitless = any(field.column.kind == "width" and not field.units for field in fields)
    if unitless and (row := next(filter(unread_unit, (*titles, *layout.remarks)), None)):
        raise InputError(
            f"{sheet.name}: {quoted(' '.join(row))} gives a unit that is not converted. Write the widths in one "
            f"of {LENGTH.names}, and put that in their heading."
        )
    return layout


def _set_remarks_aside(sheet: Sheet, layout: Layout, members: Directory | None) -> None:
    rows, numbers = layout.rows, layout.numbers
    at = next(field.position for field in layout.fields if field.column.required)
    headed = {plain(row[at]) for row in layout.repeats if at < len(row)} - {""}
    found = [
        index
        for index in find_remarks(rows, layout.fields, members)
        if at >= len(rows[index]) or plain(rows[index][at]) not in headed
    ]
    if not found:
        return
    keep = [True] * len(rows)
    for index in found:
        keep[index] = False
    records = list(compress(numbers, keep))
    for index in found:
        if records and numbers[index] < records[-1]:
            _check_label(
                f"{sheet.name} row {numbers[index]}", rows[index], layout, numbers[index] > records[0]
            )
    layout.remarks = [rows[index] for index in found]
    named = ", ".join(f"{numbers[i]} ({quoted(' '.join(rows[i]))})" for i in found[:_REMARKS_NAMED])
    layout.assumptions.append(
        f"{len(found)} row(s) of labels, notes or totals were passed over: "
        f"{named}{', and others' if len(found) > _REMARKS_NAMED else ''}."
    )
    layout.rows, layout.numbers = list(compress(rows, keep)), records


def _check_label(where: str, row: list[str], layout: Layout, between: bool) -> None:
    """Refuse a label that changes the meaning of the rows below it."""
    widths = [field for field in layout.fields if field.column.kind == "width"]
    if not widths:
        return
    text = plain(" ".join(row))
    typed = any(field.column.name == "crack_type" for field in layout.fields)
    if _OTHER_CRACKS.fullmatch(text) and not typed:
        raise InputError(
            f"{where}: {quoted(text)} gives the rows below it a kind. Put that in a column crack_type."
        )
    if len(text.split()) < 5 and re.match("crack", text) and other_quantity(text):
        raise InputError(
            f"{where}: {quoted(text)} starts rows that are not widths. Move them to another file."
        )
    if (
        between
        and not text.startswith("all ")
        and set(units_stated([row])) - {"mm", *units_stated(layout.titles)}
    ):
        raise InputError(
            f"{where}: {quoted(text)} gives a unit, which may hold for all rows or only for those below it. "
            "Put the unit in the heading, or in a column headed unit."
        )


def _check_quantity(sheet: Sheet, layout: Layout) -> None:
    """Columns headed only by a date or a member are widths, unless something says otherwise."""
    bare = [
        field for field in layout.fields if (field.visit or field.gauge) and not names_width(field.heading)
    ]
    texts = [sheet.tab, *(" ".join(row) for row in (*layout.titles, *layout.remarks))]
    if not bare or any(map(names_width, texts)):
        return
    remedy = f'If they are widths, say so in a title, or in headings such as "Width {bare[0].heading} (mm)".'
    # A logger's preamble speaks of much else, and a note may be about anything.
    titles = texts[: len(layout.titles) + 1] if bare[0].visit else texts[:2]
    for text in (
        *titles,
        *(text for text in texts if re.match(r"(?:all )?(?:values|figures|crack)", plain(text))),
    ):
        if word := other_subject(text):
            raise InputError(
                f'{sheet.name}: {quoted(text)} calls its values "{word}", not crack widths. {remedy}'
            )
    if any(field.units for field in bare) or units_stated([*layout.titles, *layout.remarks]):
        return
    values = {text for row in layout.rows for f in bare if not is_missing(text := plain(_cell(row, f)))}
    if values - {"0"} and all(map(str.isdigit, values)):
        raise InputError(
            f"{no_widths(sheet.name, 'whole numbers without a unit, like ratings or counts')} {remedy}"
        )


def _cell(row: list[str], field: Field) -> str:
    return row[field.position] if field.position < len(row) else ""


def _is_unit_row(row: list[str], fields: list[Field]) -> bool:
    """Whether a row has no id, date or number, but a unit or the pattern of a date."""
    hinted = False
    for field in fields:
        text, quantity = plain(_cell(row, field)), field.column.quantity
        if (quantity and quantity.find(text)) or (field.column.kind != "text" and _FORMAT_HINT.search(text)):
            hinted = True
        elif field.column.required and field.column.kind == "text":
            if not _UNIT_ROW_LABEL.fullmatch(words(text)):
                return False
        elif re.search(r"\d", text):
            return False
    return hinted
