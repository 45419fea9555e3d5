"""The errors that a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["InputError", "StoreError", "no_widths", "suggestion"]


class InputError(Exception):
    """The input or the call is wrong. The message names the cause and the remedy."""


class StoreError(OSError):
    """The store is held by another program, or the disk failed. The message says which."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence offering the known name nearest to a mistyped one, or nothing."""
    by_fold = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_fold, n=1)
    return f' Did you mean "{by_fold[close[0]]}"?' if close else ""


def no_widths(source: str, what: str) -> InputError:
    """The error for a file of inspections that measure something else."""
    return InputError(
        f"{source} holds {what}, not crack widths. Export the inspectors' defect records or crack survey "
        "instead: a row for each member and date, with a width, a band such as 0.1-0.3, or the state "
        "(CS1 to CS4) of the cracking defect."
    )
