"""Print a result: data to standard output, everything else to standard error."""

import csv
import io
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from threading import Lock
from typing import TYPE_CHECKING, Any

from bayesrc_cli.options import Format
from bayesrc_cli.table import table_lines
from bayesrc_cli.text import for_spreadsheet, for_terminal

if TYPE_CHECKING:
    from rich.progress import Progress

    from bayesrc.results import Result

__all__ = ["progress_bar", "say", "show", "tell"]


def tell(message: str) -> None:
    """Write a message to standard error."""
    print(for_terminal(message), file=sys.stderr, flush=True)


def say(paragraph: str) -> None:
    """Write prose to standard output, wrapped to the terminal."""
    width = shutil.get_terminal_size().columns
    for line in for_terminal(paragraph).split("\n"):
        print(textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False), flush=True)


def show(
    result: "Result",
    format: Format,
    *,
    shared: Sequence[str] = (),
    hidden: Sequence[str] = (),
    most: int | None = None,
    plain: bool = False,
) -> None:
    """Print a result and its warnings.

    Args:
        result: What to print.
        format: How to print it. JSON and CSV always hold every row and column, unrounded.
        shared: Columns that a table states once, above itself, when all rows agree on them.
        hidden: Columns that a table leaves out, to stay narrow.
        most: The most rows that a table shows.
        plain: Whether the user named columns, so that a name says nothing of how to show its values.
    """
    data = result.to_dict()
    if format is Format.JSON:
        print(json.dumps(data, allow_nan=False))
    elif format is Format.CSV:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(
                encoding="utf-8", errors="backslashreplace"
            )  # a code page would lose letters
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(for_spreadsheet, result.columns))
        writer.writerows([_csv_cell(row.get(name)) for name in result.columns] for row in data["results"])
        for note in result.notes:
            tell(note)
    else:
        columns = tuple(name for name in result.columns if name not in hidden)
        _show_table(replace(result, columns=columns), data["results"], shared, most, plain)
    sys.stdout.flush()  # a closed pipe must surface here, where Typer quietens it
    for warning in result.warnings:
        tell(f"warning: {warning}")


def _show_table(
    result: "Result", rows: list[dict[str, Any]], shared: Sequence[str], most: int | None, plain: bool
) -> None:
    if rows:
        width = shutil.get_terminal_size().columns
        for line in table_lines(rows[:most], result.columns, result.run, shared, width, plain):
            print(line)
        if most is not None and len(rows) > most:
            say(f"The first {most} of {len(rows)} rows are shown.")
        if result.notes:
            print()
    elif not result.notes:
        say("No rows.")
    for note in result.notes:
        say(note)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return for_spreadsheet(value)
    return json.dumps(value) if isinstance(value, bool | list | dict) else value


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A progress callback that any thread may call: a bar on a terminal, else one line a stage."""
    tasks: dict[str, Any] = {}
    lock, stack = Lock(), ExitStack()
    bar = cache(lambda: stack.enter_context(_bar()))  # most queries report nothing, and need not import it

    def report(stage: str, fraction: float) -> None:
        with lock:
            if stage not in tasks:
                for earlier in tasks.values():
                    bar().update(earlier, completed=1)
                tasks[stage] = bar().add_task(stage, total=1)
                if bar().disable:
                    tell(f"{stage}...")
            bar().update(tasks[stage], completed=fraction)

    with stack:
        yield report


def _bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
