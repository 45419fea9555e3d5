"""Keep users' text inert in terminals and spreadsheets."""

import re

__all__ = ["for_spreadsheet", "for_terminal"]

# Control characters other than the newline, line separators, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def for_terminal(text: str) -> str:
    """The text with every control character but the newline written as its escape."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def for_spreadsheet(text: str) -> str:
    """The text with an apostrophe in front if a spreadsheet would run it as a formula. Importing takes it off."""
    text = "\t".join(map(for_terminal, text.split("\t"))) if text.strip("\t") == text else for_terminal(text)
    return f"'{text}" if text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")) else text
