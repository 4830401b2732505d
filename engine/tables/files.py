"""A released import path. The code is in `formats/table_files.py`."""

from ..formats.table_files import (
    PREAMBLE_ROWS,
    SHEET_SUFFIXES,
    SUMMARY_WORDS,
    TEXT_SUFFIXES,
    Rows,
    decode,
    is_table_file,
    read_table,
)

__all__ = [
    "PREAMBLE_ROWS",
    "SHEET_SUFFIXES",
    "SUMMARY_WORDS",
    "TEXT_SUFFIXES",
    "Rows",
    "decode",
    "is_table_file",
    "read_table",
]
