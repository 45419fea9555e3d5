"""Columns of gauges: tell changes from widths, and reduce a logger's records to a median for each week."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from statistics import median
from typing import TypeAlias

from bayesrc_db.errors import InputError
from bayesrc_db.parsing.headings import Field, Headings
from bayesrc_db.parsing.layout import Layout
from bayesrc_db.parsing.remarks import names_width, other_quantity
from bayesrc_db.parsing.text import plain, quoted, words

__all__ = ["NO_SIGNAL", "InitialWidth", "check_channels", "gauge_readings"]

InitialWidth: TypeAlias = float | Mapping[str, float] | None
"""The crack's width in mm when a gauge was set to zero: one for all gauges, or by heading or member."""
Reading: TypeAlias = tuple[date, tuple[float, float | None], int]

NO_SIGNAL = re.compile(r"[-+]?(?:[679]9{3,}|999)(?:[.,]\d*)?|[-+]?inf", re.I)
"""What loggers write for a channel that gave no value."""

_LOGGED = 100  # More records than this, a day or less apart, were not taken by hand.
_BELOW_ZERO_MM = 0.02  # A closed crack may read this far below zero.
_CHANGE = re.compile(
    r"chang|displacement|movement|relative|delta|δ|since|zeroed|anderung|änderung|deplacement"
)
_HOUSEKEEPING = re.compile(
    r"temp|therm|humid|batt|volt|signal|rssi|record|index|scan|status|time|zeit|heure|hora|°|deg ?[cf]"
    r"|^(?:no|nr|n|#|t|rh|ora|tijd)\b"
)


def check_channels(source: str, layout: Layout, headings: Headings) -> None:
    """Refuse a column of numbers that may be the gauge of an unknown member."""
    read = {field.position for field in layout.fields}
    for at, heading in enumerate(layout.header):
        if at in read or not heading or headings.mapped_as(heading) is not None:
            continue
        if _HOUSEKEEPING.search(plain(heading)) or other_quantity(heading):
            continue
        if any(at < len(row) and re.search(r"\d", row[at]) for row in layout.rows):
            raise InputError(
                f"{source} has one column a member, but {quoted(heading)} is not a stored member. Import it "
                f'first, or give --column "{heading}=MEMBER" or --column "{heading}=ignore".'
            )


def gauge_readings(
    source: str, layout: Layout, series: list[tuple[Field, list[Reading]]], initial: InitialWidth
) -> tuple[list[list[Reading]], list[str]]:
    """Each gauge's widths, and sentences on what was done to get them."""
    offsets = _offsets(source, [field for field, _ in series], initial)
    titles = " ".join(map(" ".join, layout.titles))
    results, notes = [], []
    for (field, readings), offset in zip(series, offsets, strict=True):
        name, logged = quoted(field.heading), _is_logged(readings)
        if offset is None:
            _check_are_widths(source, field, readings, f"{titles} {field.heading}", logged)
        elif offset:
            notes.append(f"{name} is a change, to which {offset:g} mm was added.")
        if logged:
            count, readings = len(readings), _weekly(source, field, readings)
            notes.append(f"The {count:,} records of {name} became {len(readings)} weekly medians.")
        results.append([_shifted(source, field, reading, offset or 0) for reading in readings])
    return results, notes


def _offsets(source: str, fields: list[Field], initial: InitialWidth) -> list[float | None]:
    given = initial if isinstance(initial, Mapping) else {} if initial is None else {"": initial}
    if not all(0 <= width < 100 for width in given.values()):
        raise InputError("--initial-width is a crack's width in mm, from 0 to 100.")
    by_name = {words(name): width for name, width in given.items()}
    names = [(words(f.heading), *map(words, reversed(f.gauge or ())), "") for f in fields]
    for name in given:
        if not any(words(name) in own for own in names):
            raise InputError(f"--initial-width: {source} has no gauge {quoted(name)}.")
    return [
        next((by_name[name] for name in (*filter(None, own), "") if name in by_name), None) for own in names
    ]


def _is_logged(readings: list[Reading]) -> bool:
    days = sorted(day.toordinal() for day, _, _ in readings)
    return len(days) > _LOGGED and median(b - a for a, b in pairwise(days)) <= 1


def _check_are_widths(
    source: str, field: Field, readings: list[Reading], words_on_it: str, logged: bool
) -> None:
    if not readings:
        return
    first = min(readings, key=lambda reading: reading[0])[1]
    if said := _CHANGE.search(plain(words_on_it)):
        why = f'it speaks of "{said[0]}"'
    elif min(ends[0] for _, ends, _ in readings) < 0:
        why = "it has negative values"
    elif logged and first[0] <= _BELOW_ZERO_MM:
        why = "it starts at zero"
    elif logged and not names_width(words_on_it):
        why = "it is a logger's, and nothing calls it a width"
    else:
        return
    raise InputError(
        f"{source}: {quoted(field.heading)} may be the change since the gauge was installed, because {why}. "
        f'The crack\'s width at installation is needed: give --initial-width MM, or "{field.heading}=MM" for '
        "each gauge. Give 0 if the values are whole widths."
    )


def _weekly(source: str, field: Field, readings: list[Reading]) -> list[Reading]:
    weeks: dict[int, list[Reading]] = defaultdict(list)
    for reading in sorted(readings, key=lambda reading: reading[0]):
        day, (low, high), row = reading
        if low != high:
            raise InputError(f"{source} row {row}: {quoted(field.heading)} is a logger's, so write a number.")
        weeks[(day.toordinal() - 1) // 7].append(reading)
    result: list[Reading] = []
    for week in weeks.values():
        (day, _, row), width = week[len(week) // 2], median(ends[0] for _, ends, _ in week)
        result.append((day, (round(width, 6), round(width, 6)), row))
    return result


def _shifted(source: str, field: Field, reading: Reading, offset: float) -> Reading:
    day, (low, high), row = reading
    if low + offset < -_BELOW_ZERO_MM:
        raise InputError(
            f"{source} row {row}: {quoted(field.heading)} has closed by {-low:g} mm, which is more than its "
            f"width at installation, {offset:g} mm. Check --initial-width, and the gauge's sign and unit."
        )
    if offset or low < 0:
        low, high = max(round(low + offset, 6), 0), None if high is None else max(round(high + offset, 6), 0)
    return day, (low, high), row
