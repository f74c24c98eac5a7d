"""Reads tables as people save them (docs/tables.md).

`source` makes text of bytes; `delimited` and `workbook` make a grid of cells; `layout` and
`header` find the table in it; `names` picks columns; `marks`, `numerals` and `cells` make numbers
of their cells; `reader` joins these up.
"""

from .reader import read_table
from .table import Table

__all__ = ["Table", "read_table"]
