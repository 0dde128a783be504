"""People's tables, in text files and workbooks, as run records.

A file goes through these steps, each in its own module:

    decoding, delimited, aligned, workbooks    bytes -> sheets of cells
    layout, headers, grids, statements         sheets -> blocks of numbers under their headers
    unfolding                                  blocks -> tables with one point to a row
    headings, meanings, composition            what each column holds
    cells, columns, runs                       tables -> runs, in SI
"""

from archive.formats.tables.reading import make_column, read_table

__all__ = ["make_column", "read_table"]
