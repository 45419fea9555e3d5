"""Check parsed rows against what is stored, and append those that are new."""

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from bayesrc_db.kept import with_kept
from bayesrc_db.ledger import apply_change, propose
from bayesrc_db.naming import name_members, name_records, rename
from bayesrc_db.parsing import ParsedTable, Problem, refuse
from bayesrc_db.readings import clashes, compare_readings, name_inspectors, settle_readings
from bayesrc_db.records import KEYS, Row
from bayesrc_db.snapshot import Snapshot

__all__ = ["ImportSummary", "import_rows"]


@dataclass(frozen=True)
class ImportSummary:
    """What an import did, or would do. The three counts add up to the rows that were read.

    Attributes:
        import_id: None if nothing was stored.
    """

    parsed: ParsedTable
    added: int
    updated: int
    unchanged: int
    import_id: int | None
    warnings: tuple[str, ...]


def import_rows(
    connection: DuckDBPyConnection, parsed: ParsedTable, replace: bool, dry_run: bool
) -> ImportSummary:
    """Store a parsed table. An import that brings nothing new makes no revision."""
    db, more = Snapshot(connection), 0
    renamed: dict[str, str] = {}
    passed_over: list[str] = []
    if parsed.table == "members":
        parsed, renamed = name_members(parsed, db.directory(), replace)
        problems = parsed.problems + _built_after_history(db, parsed)
    elif "member" in parsed.columns:
        parsed, unnamed = name_records(parsed, db.directory())
        problems = parsed.problems + _unbuilt(db, parsed, unnamed)
    else:
        problems = list(parsed.problems)
    complete = with_kept(parsed, db.members()) if parsed.table == "members" else parsed
    if parsed.table == "inspections":
        propose(connection, parsed.table, parsed.columns)
        overlap = compare_readings(connection)
        if overlap and not replace:
            found, more = clashes(connection)
            problems += found
        refuse(parsed, problems, more)
        if overlap and "inspector" in parsed.given_columns:
            passed_over = name_inspectors(connection, replace)
        added, updated = settle_readings(connection) if overlap else (len(parsed.columns["source_row"]), 0)
    else:
        added, updated = _propose_versions(connection, complete, problems)
    stored = None
    if added + updated and not dry_run:
        rename(connection, renamed)
        if parsed.tabs:
            connection.execute("UPDATE incoming SET source_row = source_row % ?", [parsed.stride])
        stored = apply_change(connection, parsed.stored_name, parsed.source)
    unchanged = len(parsed.columns["source_row"]) - added - updated
    warnings = (*complete.warnings, *passed_over, *_warnings(parsed))
    return ImportSummary(parsed, added, updated, unchanged, stored, warnings)


def _unbuilt(db: Snapshot, parsed: ParsedTable, unnamed: set[str]) -> list[Problem]:
    late = db.built_after(min(parsed.columns["date"], default=date.max))
    if not (built := {member: day for member, day in late.items() if member not in unnamed}):
        return []
    rows = zip(*(parsed.columns[name] for name in ("source_row", "member", "date")), strict=True)
    return [
        (row, f'"{day}" in column date is before {member} was built ({built[member]}). Correct either date.')
        for row, member, day in rows
        if day < built.get(member, day)
    ]


def _built_after_history(db: Snapshot, parsed: ParsedTable) -> list[Problem]:
    first = db.first_dates()
    rows = zip(*(parsed.columns[name] for name in ("source_row", "member", "built")), strict=True)
    return [
        (
            row,
            f'"{built}" in column built is after a stored reading or repair of {member} ({first[member]}). '
            "Give an earlier date.",
        )
        for row, member, built in rows
        if built > first.get(member, date.max)
    ]


def _propose_versions(
    connection: DuckDBPyConnection, parsed: ParsedTable, problems: list[Problem]
) -> tuple[int, int]:
    """For a table in which a new row replaces the stored one. Returns the rows added and updated."""
    keys = KEYS[parsed.stored_name]
    stored = {
        tuple(row[name] for name in keys): row
        for row in Snapshot(connection).rows(parsed.stored_name, ids=True)
    }
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in parsed.rows():
        groups[tuple(row[name] for name in keys)].append(row)
    new, replaced = [], []
    for key, (row, *repeats) in groups.items():
        given = {name: row[name] for name in parsed.given_columns}
        problems += [
            (
                repeat["source_row"],
                f'"{" / ".join(map(str, key))}" is also in row {row["source_row"]}, with other values. '
                "Keep one of the two rows.",
            )
            for repeat in repeats
            if not given.items() <= repeat.items()
        ]
        if key not in stored:
            new.append(row)
        elif not given.items() <= (old := stored[key]).items():
            # A column that the file lacks keeps its stored value.
            new.append(old | given | {"source_row": row["source_row"]})
            replaced.append(old["id"])
    refuse(parsed, problems)
    propose(connection, parsed.stored_name, {name: [row[name] for row in new] for name in parsed.columns})
    connection.execute(
        """INSERT INTO outgoing SELECT unnest(from_json(?, '["BIGINT"]'))""", [json.dumps(replaced)]
    )
    return len(new) - len(replaced), len(replaced)


def _warnings(parsed: ParsedTable) -> list[str]:
    rows = parsed.columns["source_row"]
    if not rows:
        return [f"{parsed.source} has column names but no rows to import."]
    days, today = parsed.columns.get("built") or parsed.columns.get("date") or [], date.today()
    future = [i for i, day in enumerate(days) if day > today]
    if not future:
        return []
    return [
        f"{parsed.source} has dates in the future in {len(future)} of its rows, "
        f"first in {parsed.place(rows[future[0]])} ({days[future[0]]})."
    ]
