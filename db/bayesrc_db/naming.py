"""Give the rows of an import the names under which their members are stored."""

import json
from collections import defaultdict
from dataclasses import replace

from duckdb import DuckDBPyConnection

from bayesrc_db.errors import suggestion
from bayesrc_db.names import Directory, folded, full_name, own_id
from bayesrc_db.parsing import PROBLEMS_SHOWN, ParsedTable

__all__ = ["name_members", "name_records", "rename"]


def name_records(parsed: ParsedTable, directory: Directory) -> tuple[ParsedTable, set[str]]:
    """Readings or repairs under their members' stored names, and the names that fit none or several."""
    columns = dict(parsed.columns)
    structures, ids = columns.pop("structure"), columns["member"]
    given = "structure" in parsed.given_columns
    pairs = set(zip(ids, structures, strict=True)) if given else ((name, "") for name in set(ids))
    # Only the names that are not already a member's own are noted, since a file may hold 100,000.
    found = {pair: members for pair in pairs if (members := directory.candidates(*pair)) != [pair[0]]}
    names = {pair: members[0] for pair, members in found.items() if len(members) == 1}
    problems, notes = list(parsed.problems), list(parsed.assumptions)
    if len(names) < len(found):
        for row, pair in zip(columns["source_row"], zip(ids, structures, strict=True), strict=True):
            if pair in found and pair not in names:
                shown = len(problems) < len(parsed.problems) + PROBLEMS_SHOWN
                problems.append((row, _unnamed(*pair, found[pair], directory) if shown else ""))
    if names:
        columns["member"] = [names.get(pair, pair[0]) for pair in zip(ids, structures, strict=True)]
    recased = sorted(
        f'"{name}" as {stored}'
        for (name, _), stored in names.items()
        if name not in directory.names_of(stored)
    )
    if recased:
        notes.append(f"{len(recased)} id(s) in another letter case were taken: {', '.join(recased[:10])}.")
    named = replace(parsed, columns=columns, problems=problems, assumptions=tuple(notes))
    return named, {name for name, _ in found.keys() - names.keys()}


def _unnamed(name: str, structure: str, found: list[str], directory: Directory) -> str:
    if found:
        return (
            f'"{name}" in column member may be {directory.choices(found)}. '
            "Write one of these names, or add a column structure."
        )
    if elsewhere := directory.candidates(name):
        return (
            f'structure "{structure}" has no member "{name}"; there is only {directory.choices(elsewhere)}. '
            "Correct the structure, or import the member first."
        )
    return (
        f'"{name}" in column member is not a stored member.{suggestion(name, directory.structures)} '
        "Correct the name, or import the member first."
    )


def name_members(parsed: ParsedTable, directory: Directory, move: bool) -> tuple[ParsedTable, dict[str, str]]:
    """Members under the names to store, and the stored members that must now take their full names.

    With `move`, an id that is stored once and given once, in another structure, is the same member.
    """
    stored: dict[str, dict[str, str]] = defaultdict(dict)
    for member, structure in directory.structures.items():
        stored[own_id(member, structure)][folded(structure)] = member
    rows = list(zip(parsed.columns["member"], parsed.columns["structure"], strict=True))
    rows = [
        (name, structure or directory.structures.get(name, "") * ("/" in name)) for name, structure in rows
    ]
    given: dict[str, set[str]] = defaultdict(set)
    for name, structure in rows:
        given[own_id(name, structure)].add(folded(structure))
    renamed: dict[str, str] = {}
    names, problems, warnings = [], list(parsed.problems), list(parsed.warnings)
    for row, (name, structure) in zip(parsed.columns["source_row"], rows, strict=True):
        own, place = own_id(name, structure), folded(structure)
        known, places = stored.get(own, {}), given[own] | stored.get(own, {}).keys()
        if place in known:
            name = known[place]
        elif len(known) == len(given[own]) == 1 and (move or "" in places):
            [name] = known.values()
            if "" not in places:
                warnings.append(f'{name} was moved from "{directory.structures[name]}" to "{structure}".')
        elif len(places) > 1 and "" in places:
            others = directory.choices(list(known.values())) or "another row's"
            problems.append((row, f'"{name}" may be {others}. Give every member with this id its structure.'))
        elif len(places) > 1:
            name = full_name(own, structure)
            renamed |= {
                old: full_name(old, directory.structures[old]) for old in known.values() if old == own
            }
        names.append(name)
    if shared := sorted(
        {
            new
            for new, (old, _) in zip(names, rows, strict=True)
            if new != old and new not in directory.structures
        }
        | {*renamed.values()}
    ):
        warnings.append(
            f"{len(shared)} members share an id with one of another structure, and go by their full names, such as "
            f"{' and '.join(shared[:2])}. To move a stored member to another structure instead, give --replace."
        )
    for old, new in renamed.items():
        if new in directory.structures:
            problems.append(
                (parsed.columns["source_row"][0], f'"{old}" needs the name "{new}", which is taken.')
            )
    columns = parsed.columns | {"member": names}
    return replace(parsed, columns=columns, problems=problems, warnings=tuple(warnings)), renamed


def rename(connection: DuckDBPyConnection, renamed: dict[str, str]) -> None:
    """Give members their full names throughout the store's history, and in the change that is proposed."""
    if not renamed:
        return
    for run, text in connection.execute("SELECT id, diagnostics FROM runs").fetchall():
        records = json.loads(text)
        for record in records.values():
            for key in {"members", "suspects"} & record.keys():
                if isinstance(record[key], list):
                    record[key] = [renamed.get(name, name) for name in record[key]]
        connection.execute("UPDATE runs SET diagnostics = ? WHERE id = ?", [json.dumps(records), run])
    for table in ("members", "inspections", "repairs", "member_posteriors", "incoming"):
        connection.execute(
            f"""UPDATE {table} SET member = new FROM (SELECT unnest($old) AS old, unnest($new) AS new)
            WHERE member = old""",
            {"old": list(renamed), "new": list(renamed.values())},
        )
