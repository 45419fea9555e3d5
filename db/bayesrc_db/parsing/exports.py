"""Take back what `bayesrc list` wrote: a width as its two ends, and where each row came from."""

from dataclasses import replace

from bayesrc_db.files.sheet import Number, Sheet

__all__ = ["PROVENANCE", "is_export", "with_whole_widths"]

PROVENANCE = ("source", "source_row", "import_id")
_LOW, _HIGH = "width_low_mm", "width_high_mm"


def is_export(header: list[str]) -> bool:
    """Whether a header is that of a listed table."""
    return set(PROVENANCE) <= set(header)


def with_whole_widths(sheet: Sheet) -> Sheet:
    """The sheet with the two ends of each width in one cell, as people write a bound or a band."""
    header = sheet.rows[0]
    if _LOW not in header or _HIGH not in header:
        return sheet
    low, high = header.index(_LOW), header.index(_HIGH)
    rows = [list(row) for row in sheet.rows]
    rows[0][low], rows[0][high] = "crack_width_mm", ""
    for row in rows[1:]:
        if len(row) > max(low, high):
            row[low], row[high] = _whole(row[low], row[high]), ""
        elif len(row) > low:
            row[low] = _whole(row[low], "")
    return replace(sheet, rows=rows)


def _whole(low: str, high: str) -> str:
    if low == high:
        return low
    text = f"{low} to {high}" if low and high else f">{low}" if low else f"<{high}"
    return Number(text) if isinstance(low or high, Number) else text
