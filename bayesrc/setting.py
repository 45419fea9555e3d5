"""The description of one setting, for the modules that declare their own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setting:
    """One number that a user can change; or, if its default is text, a list of names, which has no range."""

    default: float | str
    least: float
    most: float
    meaning: str
    switch: bool = False  # either 1 or 0
