"""The DuckDB store: inputs with their history, settings, and runs with their draws."""

from bayesrc_db.errors import InputError, StoreError, suggestion
from bayesrc_db.files import Source, read_sheet, read_sheets
from bayesrc_db.importing import ImportSummary
from bayesrc_db.parsing import (
    TABLES,
    InitialWidth,
    ParsedTable,
    check_table,
    parse_sheets,
    parse_table,
    template_columns,
)
from bayesrc_db.records import MEASURED, Member, MemberPosterior, Readings, Repair, Row, Run, column_key
from bayesrc_db.snapshot import Snapshot
from bayesrc_db.specimens import shipped_specimens
from bayesrc_db.store import Store
from bayesrc_db.transaction import Transaction

__all__ = [
    "MEASURED",
    "TABLES",
    "ImportSummary",
    "InitialWidth",
    "InputError",
    "Member",
    "MemberPosterior",
    "ParsedTable",
    "Readings",
    "Repair",
    "Row",
    "Run",
    "Snapshot",
    "Source",
    "Store",
    "StoreError",
    "Transaction",
    "check_table",
    "column_key",
    "parse_sheets",
    "parse_table",
    "read_sheet",
    "read_sheets",
    "shipped_specimens",
    "suggestion",
    "template_columns",
]
