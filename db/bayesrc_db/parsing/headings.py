"""What each heading of a row stands for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from bayesrc_db.errors import InputError, suggestion
from bayesrc_db.names import Directory
from bayesrc_db.parsing import languages
from bayesrc_db.parsing.dates import looks_like_date
from bayesrc_db.parsing.tables import Column
from bayesrc_db.parsing.text import plain, quoted, unaccented, words
from bayesrc_db.parsing.units import Unit

__all__ = ["LONGEST", "Field", "Headings"]

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WIDTH_WORDS = re.compile(
    rf"(?<![a-z])(?:cracks?|widths?|w|max|inspection|survey|visit|on|(?:riss|scheur)?(?:{languages.WIDTH}))(?![a-z])"
)
_GAUGE = re.compile(r"(.+?)[ _:/-]+((?:gauge|gage|crack|channel|sensor|ch|cm|[cg]) ?\d+)", re.I)
# Not accepted, but known, so that a heading that ends in one is refused rather than ignored.
_OTHER_UNITS = re.compile(r"m|dm|nm|ft|feet|foot|met(?:er|re)s?|px|fraction|ratio|[mun]?a(?:[ /_]?[cm]?m2)?")
_SCALE = re.compile(r"\d|\b(?:[km](?:eur|usd|gbp|chf)?|thousands?|millions?)\b")
LONGEST = 200


@dataclass
class Field:
    """A column of the sheet that is read.

    Attributes:
        units: What its heading, its mapping and the unit row say of its unit.
        visit: The date in its heading, if the sheet has one column a visit.
        gauge: The member and the crack that its heading names, if the sheet has one column for each.
        vague: Whether a better heading would displace it.
    """

    position: int
    heading: str
    column: Column
    units: tuple[str, ...] = ()
    visit: str | None = None
    vague: bool = False
    gauge: tuple[str, str] | None = None

    def unit(self, source: str) -> Unit | None:
        """The one unit that was stated for it."""
        where = f"{source}: the column {quoted(self.heading)}"
        if (quantity := self.column.quantity) is None:
            if self.column.kind == "money" and any(_SCALE.search(text) for text in self.units):
                raise InputError(
                    f"{where} seems to be scaled. Write whole amounts, under a heading without a scale."
                )
            return None
        found = set()
        for text in self.units:
            if (unit := quantity.find(text)) is None:
                raise InputError(
                    f"{where} has the unknown unit {quoted(text)}. Use one of: {quantity.names}."
                )
            found.add(unit)
        if len(found) > 1:
            raise InputError(
                f"{where} is given in {' and in '.join(sorted(u.name for u in found))}. Keep one unit."
            )
        return next(iter(found), None)


class Headings:
    """Matches headings to a table's columns, the user's mapping first."""

    def __init__(
        self, columns: tuple[Column, ...], mapping: Mapping[str, str], members: Directory | None = None
    ) -> None:
        self.columns, self._members = columns, members
        self.width = next((column for column in columns if column.kind == "width"), None)
        self.mapping = {plain(heading): self._target(target) for heading, target in mapping.items()}

    def fields(self, row: list[str]) -> list[Field]:
        """The fields that a row would give as the header. Several may stand for one column."""
        found = [field for at, text in enumerate(row) if text and (field := self._field(at, text))]
        clear = {field.column for field in found if not field.vague}
        found = [field for field in found if not (field.vague and field.column in clear)]
        dates = [field for field in found if field.column.kind == "date"]
        visits = [field for field in found if field.visit]
        if (
            visits
            and all(f.vague for f in dates)
            and not any(f.column.measurement and not f.visit for f in found)
        ):
            return [field for field in found if field not in dates]  # "Year" beside visits is not their date
        if not dates:
            return found
        found = [field for field in found if field.visit is None]
        if self.width and not any(field.column.name == "member" for field in found):
            read = {field.position for field in found}
            found += [
                field
                for at, text in enumerate(row)
                if text
                and at not in read
                and self.mapped_as(text) is None
                and (field := self._gauge(at, text))
            ]
        return found

    def mapped_as(self, heading: str) -> str | None:
        """The key of the mapping that a heading has, with or without its unit."""
        text = plain(heading)
        if text in self.mapping:
            return text
        for name, units in _splits(text) if self.mapping else ():
            for key, target in self.mapping.items():
                if words(key) == name and (target is None or _may_be_units(target.column, text, units)):
                    return key
        return None

    def _target(self, target: str) -> Field | None:
        if plain(target) == "ignore":
            return None
        if field := self._recognise(0, target) or self._gauge(0, target):
            return field
        names = [column.name for column in self.columns]
        raise InputError(
            f"--column: there is no column {quoted(target)}.{suggestion(target, names)} "
            f"Choose one of: {', '.join(names)}, ignore{', or a stored member' if self.width else ''}."
        )

    def _field(self, at: int, heading: str) -> Field | None:
        if len(heading) > LONGEST:
            return None
        if (key := self.mapped_as(heading)) is None:
            return self._recognise(at, heading) or self._visit(at, heading)
        if (target := self.mapping[key]) is None:
            return None
        units = _own_units(target.column, plain(heading))
        # The stored name only names the column. Any other target, such as crack_width_in, gives a unit.
        if (quantity := target.column.quantity) and target.heading.strip().lower() != target.column.name:
            units = (*filter(quantity.find, units), *target.units) if target.units else units
        gauge = target.gauge and (target.gauge[0], target.gauge[1] or _BRACKETS.sub("", heading).strip())
        return Field(at, heading, target.column, units, gauge=gauge)

    def _gauge(self, at: int, heading: str) -> Field | None:
        """A column headed by a stored member, perhaps with a gauge's number and a unit."""
        if self.width is None or self._members is None or len(heading) > LONGEST:
            return None
        if self._members.candidates(heading):
            return Field(at, heading, self.width, gauge=(str(heading), ""))
        name = re.sub(
            r"[ _](?:crack[ _])?(?:width)?(?:[ _]?mm)?$", "", _BRACKETS.sub("", heading).strip(), flags=re.I
        )
        units = (*_BRACKETS.findall(plain(heading)), *re.findall(r"[ _](mm)$", plain(heading)))
        numbered = _GAUGE.fullmatch(name)
        for member, crack in [(name, ""), *([(numbered[1], numbered[2])] if numbered else [])]:
            if self._members.candidates(member):
                return Field(at, heading, self.width, units, gauge=(member, crack))
        return None

    def _recognise(self, at: int, heading: str) -> Field | None:
        text = plain(heading)
        for spelt, units in _splits(text):
            name = unaccented(spelt)
            for column in self.columns:
                clear = re.fullmatch(f"{column.headings}|{languages.CLEAR.get(column.name, '')}", name) or (
                    name == words(column.name) and not column.quantity
                )
                vague = f"{column.vague_headings}|{languages.VAGUE.get(column.name, '')}"
                if name and (clear or re.fullmatch(vague, name)) and _may_be_units(column, text, units):
                    return Field(at, heading, column, units, vague=not clear)
        return None

    def _visit(self, at: int, heading: str) -> Field | None:
        if self.width is None:
            return None
        text = plain(heading)
        parts = [part for part in (_BRACKETS.sub(" ", text), *_BRACKETS.findall(text)) if part.strip()]
        for part in parts:
            rest, units = _WIDTH_WORDS.sub(" ", part), [other for other in parts if other is not part]
            for token in re.findall(r'[a-z]+|"', rest):
                if self.width.quantity and self.width.quantity.find(token):
                    rest = re.sub(rf"(?<![a-z]){token}(?![a-z])", " ", rest)
                    units.append(token)
            if "in" in units and (len(units) > 1 or re.search(r"\bin \d", part)):
                units.remove("in")
            if looks_like_date(rest := " ".join(rest.split()).strip(" _-:,/.")):
                units = [unit for unit in units if _WIDTH_WORDS.sub("", unit).strip(" _")]
                return Field(at, heading, self.width, tuple(units), visit=rest)
        return None


def _splits(text: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each way to see a heading as a name followed by units, the longest name first."""
    brackets = tuple(
        part
        for part in _BRACKETS.findall(text)
        if part.strip() not in ("", "-", "max", "optional", "required")
    )
    rest = _BRACKETS.sub(" ", text).strip(" *:")
    if not rest.endswith(('"', "''", "%")):
        yield words(rest), brackets
    for cut in range(len(rest) - 1, 0, -1):
        if len(rest) - cut <= 20 and words(rest[cut - 1]):
            yield words(rest[:cut]), (rest[cut:].strip(" _-,:"), *brackets)


def _may_be_units(column: Column, heading: str, units: tuple[str, ...]) -> bool:
    """Whether what follows a name leaves its meaning alone. Brackets do, unless they hold a visit's date."""
    brackets = _BRACKETS.findall(heading)
    for text in units:
        if text in brackets:
            if column.kind == "width" and looks_like_date(text):
                return False
        elif column.kind == "money":
            if not re.fullmatch(r"(?:in )?k?(?:[$€£]|usd|eur|gbp|chf|cad|aud)", text):
                return False
        elif not column.quantity or not (column.quantity.find(text) or _OTHER_UNITS.fullmatch(text)):
            return False
    return True


def _own_units(column: Column, heading: str) -> tuple[str, ...]:
    """The units in a heading whose name is not known."""
    splits = list(_splits(heading))
    brackets = tuple(_BRACKETS.findall(heading))
    for _, units in reversed(splits):
        if len(units) > len(brackets) and column.quantity and column.quantity.find(units[0]):
            # The end of a word, as in "Termin", is no unit.
            before = heading[: heading.rfind(units[0])]
            if not (before[-1:].isalpha() and units[0][0].isalpha()):
                return units
    return splits[0][1] if splits and not heading.endswith('"') else brackets
