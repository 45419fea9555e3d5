"""A members file's other columns, as numbers or labels. Nothing in them refuses a file: most are never used."""

import re
from collections import Counter
from collections.abc import Mapping

from bayesrc_db.files.sheet import Number
from bayesrc_db.parsing.headings import LONGEST, Headings
from bayesrc_db.parsing.layout import Layout
from bayesrc_db.parsing.numbers import NUMBER, Notation, decimal_marks
from bayesrc_db.parsing.tables import COLUMNS
from bayesrc_db.parsing.text import is_error, is_missing, plain, quoted, words

__all__ = ["KeptColumn", "kept_headings"]

_SIGNED = re.compile(rf"([+-]?) ?({NUMBER}) ?%?")


def kept_headings(layout: Layout, mapping: Mapping[str, str]) -> dict[int, str]:
    """By position, the headings that are neither read nor dropped, and that a name can tell apart."""
    read, headings = {field.position for field in layout.fields}, Headings(COLUMNS["members"], mapping)
    others = {
        at: " ".join(text.split()).removesuffix(" (kept)")
        for at, text in enumerate(layout.header)
        if at not in read
        and len(text) <= LONGEST
        and words(text)
        and (text.endswith(" (kept)") or headings.mapped_as(text) is None)
    }
    counts = Counter(map(words, others.values()))
    return {at: text for at, text in others.items() if counts[words(text)] == 1}


class KeptColumn:
    """One such column.

    Attributes:
        marks: The decimal marks that it shows, if it holds only numbers.
    """

    def __init__(self, heading: str, cells: list[str]) -> None:
        self.heading = heading
        # A Number equals its text, but may not mean the same.
        self._keys = [(cell, isinstance(cell, Number)) for cell in cells]
        self._matches = {
            key: _SIGNED.fullmatch(text)
            for key in dict.fromkeys(self._keys)
            if not is_missing(text := plain(key[0])) and not is_error(text)
        }
        written = (cell for cell, exact in self._matches if not exact)
        self.marks = decimal_marks(written) if all(self._matches.values()) else set()

    def read(self, marks: set[str]) -> tuple[list[float | str | None], list[str], list[str]]:
        """Its values, what was assumed, and any warning. `marks` are the file's."""
        notation, faults = Notation(marks=self.marks or marks), []
        values: dict[tuple[str, bool], float | str] = {}
        for key, match in self._matches.items():
            cell, notation.exact = key
            try:
                if not match:
                    raise ValueError("is not a number.")
                size = notation.value(match[2], None)
                values[key] = -size if match[1] == "-" and size else size
            except ValueError as error:
                faults.append(f"{quoted(cell)} {error}")
        if not faults:
            assumed = [f"In column {self.heading}, {text}." for text in notation.assumptions.values()]
            return list(map(values.get, self._keys)), assumed, []
        values = {key: " ".join(key[0].split()) for key in self._matches}
        warning = f"Column {self.heading} is kept as labels, not numbers, because {faults[0]}"
        return list(map(values.get, self._keys)), [], [warning] if any(self._matches.values()) else []
