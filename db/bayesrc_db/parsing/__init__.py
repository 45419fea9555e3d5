"""Cells of text become typed columns. What is ambiguous is refused, and what is assumed is said."""

from bayesrc_db.parsing.gauges import InitialWidth
from bayesrc_db.parsing.parsed import PROBLEMS_SHOWN, ParsedTable, Problem, refuse
from bayesrc_db.parsing.rows import parse_table
from bayesrc_db.parsing.sheets import parse_sheets
from bayesrc_db.parsing.tables import TABLES, check_table, template_columns

__all__ = [
    "PROBLEMS_SHOWN",
    "TABLES",
    "InitialWidth",
    "ParsedTable",
    "Problem",
    "check_table",
    "parse_sheets",
    "parse_table",
    "refuse",
    "template_columns",
]
