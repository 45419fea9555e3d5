"""What a number format adds to a cell's value: a unit, a per cent sign, or the zeros of an id."""

import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from bayesrc_db.files.sheet import Formatted, Number
from bayesrc_db.files.values import clean, number_text

__all__ = ["BUILT_IN", "Display", "Format"]

BUILT_IN = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    39: "#,##0.00",
    40: "#,##0.00",
}
"""Excel's formats that have only a number in the file, as far as they can change what a cell says."""

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^]]*]|general|e[+-]0+|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d*\.?\d+)]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "<>": operator.ne}
_PLACES = ("0", "#", "?")
_DISPLAY = re.compile(r"(\D*?)(-?(?:\d[\d.,/ \u00a0\u202f]*)?[.,]?\d(?:e[+-]\d+)?)(\D*\d?)", re.I)


@dataclass(frozen=True)
class Format:
    """A format code of xlsx or xls, such as `0.000" in"`."""

    code: str

    def show(self, value: str) -> str:
        """The cell that holds a number with this format."""
        return _formatted(self.code, str(value))


@dataclass(frozen=True)
class Display:
    """The text that an ods file saves beside a number."""

    text: str

    def show(self, value: str) -> str:
        """The cell that holds a number which is displayed so."""
        if not (match := _DISPLAY.fullmatch(self.text)):
            return _cell(value, "", "", self.text if _digits(self.text) == _digits(value) else value)
        before, digits, after = match.groups()
        digits = digits.replace(",", ".")
        if re.fullmatch(r"\d+(?:\.\d+)?", digits) and Decimal(digits) == Decimal(value):
            return _cell(value, before, after, before + digits + after)
        return _cell(value, before, after, value if _digits(digits) == _digits(value) else None)


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text).strip("0")


@lru_cache(maxsize=2**16)
def _formatted(code: str, value: str) -> str:
    tokens = _section(code, float(value))
    if "%" in tokens:
        return number_text(float(value) * 100) + "%"
    places = [at for at, token in enumerate(tokens) if token in (*_PLACES, "@") or token.lower() == "general"]
    if not places:
        return Number(value)
    first, last = places[0], places[-1] + 1
    first -= tokens[first - 1 : first] == ["."]
    before, after = ("".join(map(_literal, part)) for part in (tokens[:first], tokens[last:]))
    if value.startswith("-"):
        return _cell(value, "", after.strip(")"), value)
    digits = _spelt(tokens[first:last], value)
    return _cell(value, before, after, digits and before + digits + after)


def _section(code: str, value: float) -> list[str]:
    """The part of a code that applies: by its conditions, or else the first, second or third by sign."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if not _CONDITION.search(code):
        return sections[
            1 if value < 0 and len(sections) > 1 else 2 if value == 0 and len(sections) > 2 else 0
        ]
    for section in sections:
        test = next(filter(None, map(_CONDITION.fullmatch, section)), None)
        if test is None or _COMPARE[test[1]](value, float(test[2])):
            return section
    return []


def _literal(token: str) -> str:
    if token[0] in "_*[" or token in (",", ".") or re.fullmatch(r"e[+-]0+", token, re.I):
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')


def _spelt(pattern: list[str], value: str) -> str | None:
    """A value's digits in a pattern such as 00-000 or 0.00, or None if the pattern would round it."""
    if "/" in pattern or not set(pattern) & set(_PLACES):
        return value
    whole, _, decimals = value.partition(".")
    point = pattern.index(".") if "." in pattern else len(pattern)
    if len(decimals) > sum(token in _PLACES for token in pattern[point:]):
        return None
    left, text = list(whole), ""
    for token in reversed(pattern[:point]):
        text = (
            (left.pop() if left else "0" * (token == "0")) if token in _PLACES else _literal(token)
        ) + text
    decimals = decimals.ljust(pattern[point:].count("0"), "0")
    return "".join(left) + text + (f".{decimals}" if decimals else "")


def _cell(value: str, before: str, after: str, label: str | None) -> str:
    amount, label = clean(before + value + after), label and clean(label)
    if amount == label == value:
        return Number(value)
    cell = Formatted(value)
    cell.amount, cell.label = Number(amount), label
    return cell
