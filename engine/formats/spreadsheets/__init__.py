"""Delimited text and workbooks, from their bytes to a header and rows of cells."""
