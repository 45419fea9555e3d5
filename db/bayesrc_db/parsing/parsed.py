"""A sheet as typed columns, with all that is wrong with it."""

from dataclasses import dataclass, field
from typing import Any

from bayesrc_db.errors import InputError

__all__ = ["PROBLEMS_SHOWN", "ParsedTable", "Problem", "refuse"]

PROBLEMS_SHOWN = 20

Problem = tuple[int, str]
"""A row's number, and sentences that name the value and the remedy."""


@dataclass(frozen=True)
class ParsedTable:
    """What a sheet says.

    Attributes:
        columns: Equally long lists of str, float, bool, date or None: every stored column of the table, with
            defaults filled in, and `source_row`. Rows that have problems are left out.
        given_columns: The stored columns that the sheet supplied.
        ignored_columns: Headings that were not used.
        skipped: Rows, or cells of a sheet with one column a visit, that said "not measured".
        assumptions: A sentence for each thing that was taken rather than stated.
        warnings: Reasons to doubt values that were accepted.
        problems: Reasons to refuse the sheet.
        kept: A members file's other columns by heading, each all float or all str, with None where missing.
        tabs: The names of the sheets, if it is made of several. Row `r` of sheet `s`, counted from 0, then has
            the number `s * stride + r`.
    """

    table: str
    source: str
    columns: dict[str, list[Any]]
    given_columns: tuple[str, ...]
    ignored_columns: tuple[str, ...]
    skipped: int
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    problems: list[Problem]
    kept: dict[str, list[Any]] = field(default_factory=dict)
    tabs: tuple[str, ...] = ()
    stride: int = 2**31

    def place(self, row: int) -> str:
        """Where a user finds a row."""
        sheet, row = divmod(row, self.stride)
        return f'sheet "{self.tabs[sheet]}" row {row}' if self.tabs else f"row {row}"

    @property
    def stored_name(self) -> str:
        """The table's name in SQL."""
        return self.table.replace("-", "_")

    def rows(self) -> list[dict[str, Any]]:
        """The columns as rows."""
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*self.columns.values(), strict=True)]


def refuse(parsed: ParsedTable, problems: list[Problem], more: int = 0) -> None:
    """Raise one error for a file's problems, if it has any. `more` counts others not put in words."""
    if not problems:
        return
    lines = [
        f"{parsed.source} {parsed.place(row)}: {text}" for row, text in sorted(problems)[:PROBLEMS_SHOWN]
    ]
    if (total := len(problems) + more) > len(lines):
        lines.append(f"These are the first {len(lines)} of {total} problems.")
    raise InputError("\n".join([*lines, "Nothing was imported."]))
