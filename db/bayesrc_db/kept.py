"""Join the kept columns of a members file to those that its members have already."""

import json
from collections import defaultdict
from dataclasses import replace

from bayesrc_db.parsing import ParsedTable
from bayesrc_db.records import Member, column_key

__all__ = ["with_kept"]


def with_kept(parsed: ParsedTable, members: list[Member]) -> ParsedTable:
    """The table with the stored column `kept`. A heading that is stored keeps its spelling and its place."""
    stored = {member.member: member.kept_columns for member in members}
    spelling = {column_key(heading): heading for kept in stored.values() for heading in kept}
    given = {spelling.get(column_key(heading), heading): cells for heading, cells in parsed.kept.items()}
    names = parsed.columns["member"]
    merged = [
        stored.get(name, {}) | {heading: cells[at] for heading, cells in given.items()}
        for at, name in enumerate(names)
    ]
    rows = [{heading: value for heading, value in row.items() if value is not None} for row in merged]
    kinds = defaultdict(set)
    for row in (stored | dict(zip(names, rows, strict=True))).values():
        for heading, value in row.items():
            kinds[heading].add(type(value))
    mixed = [
        f"Column {heading} now holds numbers for some members and labels for others. "
        "Import it for all of them in one file."
        for heading in given
        if len(kinds[heading]) > 1
    ]
    return replace(
        parsed,
        columns=parsed.columns | {"kept": list(map(json.dumps, rows))},
        given_columns=(*parsed.given_columns, "kept"),
        warnings=(*parsed.warnings, *mixed),
    )
