"""Turn a file or a DataFrame into cells of text. Nothing here knows what a column means."""

from bayesrc_db.files.sheet import Number, Sheet
from bayesrc_db.files.source import Source, read_sheet, read_sheets

__all__ = ["Number", "Sheet", "Source", "read_sheet", "read_sheets"]
