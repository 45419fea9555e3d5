"""Choose among a workbook's sheets, and join those that hold readings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesrc_db.errors import InputError
from bayesrc_db.files.sheet import Sheet
from bayesrc_db.files.source import file_name, several_sheets
from bayesrc_db.names import Directory, folded
from bayesrc_db.parsing.gauges import InitialWidth
from bayesrc_db.parsing.header import missing_columns
from bayesrc_db.parsing.headings import Headings
from bayesrc_db.parsing.layout import locate_header
from bayesrc_db.parsing.parsed import ParsedTable
from bayesrc_db.parsing.remarks import may_hold_reading, other_quantity, units_stated, unread_unit
from bayesrc_db.parsing.rows import parse_table
from bayesrc_db.parsing.tables import COLUMNS
from bayesrc_db.parsing.text import quoted, words

__all__ = ["parse_sheets"]


def parse_sheets(
    table: str,
    sheets: list[Sheet],
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    members: Directory | None = None,
    initial_width: InitialWidth = None,
) -> ParsedTable:
    """Like `parse_table`, for all of a file's sheets. Those that are passed over are named."""
    if len(sheets) == 1:
        return parse_table(table, sheets[0], columns, date_order, members, initial_width)
    columns = columns or {}
    chosen = _choose(table, sheets, columns, members)
    others = [sheet for sheet in sheets if not any(sheet is one for one in chosen)]
    # A cover sheet may give the unit for the whole workbook, so what it says of units joins each sheet's titles.
    notes = [
        row
        for sheet in others
        if _is_prose(sheet)
        for row in sheet.rows
        if units_stated([row]) or unread_unit(row)
    ]
    parts = []
    for sheet in chosen:
        titled = replace(
            sheet, rows=[[" ".join(row)] for row in notes] + sheet.rows, first_row=1 - len(notes)
        )
        parts.append(
            parse_table(
                table,
                titled if table == "inspections" else sheet,
                columns,
                date_order,
                members,
                initial_width,
            )
        )
    parsed = parts[0] if len(parts) == 1 else _joined(chosen, parts)
    said = [f"These sheets were read: {_tabs(chosen)}."]
    said += [f"These hold no {table}, and were passed over: {_tabs(others)}."] if others else []
    return replace(parsed, assumptions=(*said, *parsed.assumptions))


def _holds(
    table: str, sheet: Sheet, mapping: Mapping[str, str], members: Directory | None, clearly: bool = False
) -> bool:
    headings = Headings(COLUMNS[table], mapping, members)
    fields = locate_header(table, sheet, headings)[2].fields
    return not missing_columns(
        headings.columns, [f for f in fields if not (clearly and f.vague and f.column.kind == "date")]
    )


def _is_prose(sheet: Sheet) -> bool:
    return all(sum(map(bool, row)) < 3 for row in sheet.rows)


def _choose(
    table: str, sheets: list[Sheet], mapping: Mapping[str, str], members: Directory | None
) -> list[Sheet]:
    if table != "inspections":
        chosen = [sheet for sheet in sheets if words(sheet.tab) == words(table)] or [
            sheet
            for sheet in sheets
            if _holds(table, sheet, mapping, None) and not _holds("inspections", sheet, {}, members)
        ]
        if len(chosen) != 1:
            raise several_sheets(sheets)
        return chosen
    chosen = []
    for sheet in sheets:
        if _holds(table, sheet, mapping, members):
            bare = not any(re.search("width", cell, re.I) for row in sheet.rows[:100] for cell in row)
            chosen += [] if bare and other_quantity(sheet.tab) else [sheet]
        elif not _is_other_table(sheet) and any(_may_be_reading(row, members) for row in sheet.rows):
            try:
                parse_table(table, sheet, mapping, None, members)
            except InputError as error:
                raise several_sheets(sheets, f"One may hold readings, and cannot be read: {error} ") from None
    if not chosen:
        raise several_sheets(sheets, "None has the headings of a table of inspections. ")
    return chosen


def _is_other_table(sheet: Sheet) -> bool:
    named = any(words(sheet.tab) == words(table) for table in COLUMNS if table != "inspections")
    return named or _holds("members", sheet, {}, None, clearly=True)


def _may_be_reading(row: list[str], members: Directory | None) -> bool:
    if may_hold_reading(row):
        return True
    numbers = any(re.fullmatch(r"[<>~]?\d*[.,]\d+", cell) for cell in row[1:])
    return bool(numbers and members and any(map(members.candidates, filter(None, row))))


def _joined(sheets: list[Sheet], parts: list[ParsedTable]) -> ParsedTable:
    stride = max(len(sheet.rows) for sheet in sheets) + 1
    columns: dict[str, list[Any]] = {name: [] for name in parts[0].columns}
    problems, warnings = [], []
    first: dict[tuple[Any, ...], int] = {}
    for index, (sheet, part) in enumerate(zip(sheets, parts, strict=True)):
        rows = [index * stride + row for row in part.columns["source_row"]]
        for name, cells in (part.columns | {"source_row": rows}).items():
            columns[name] += cells
        problems += [(index * stride + row, text) for row, text in part.problems]
        warnings += [f"In sheet {quoted(sheet.tab)}: {text}" for text in part.warnings]
        keys = zip(*(part.columns[name] for name in ("member", "structure", "date", "crack")), strict=True)
        for row, (member, structure, day, crack) in zip(rows, keys, strict=True):
            if (other := first.setdefault((folded(member), structure, day, crack), index)) != index:
                text = f"{member} on {day} is also in sheet {quoted(sheets[other].tab)}. Choose one with --sheet."
                problems.append((row, text))
    return ParsedTable(
        parts[0].table,
        file_name(sheets[0]),
        columns,
        tuple(dict.fromkeys(name for part in parts for name in part.given_columns)),
        tuple(dict.fromkeys(name for part in parts for name in part.ignored_columns)),
        sum(part.skipped for part in parts),
        tuple(
            dict.fromkeys(
                text
                if all(text in other.assumptions for other in parts)
                else f"In sheet {quoted(sheet.tab)}: {text}"
                for sheet, part in zip(sheets, parts, strict=True)
                for text in part.assumptions
            )
        ),
        tuple(warnings),
        problems,
        tabs=tuple(sheet.tab for sheet in sheets),
        stride=stride,
    )


def _tabs(sheets: list[Sheet]) -> str:
    return ", ".join(quoted(sheet.tab) for sheet in sheets)
