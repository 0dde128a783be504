"""The static site.

scope, addresses        which runs, fits and papers are published, and under which file names
pages/                  those -> plain records, one module for each kind of page
plots, charts, axes     numbers -> the coordinates of a figure
typesetting, parts      texts and tables, ready to be set
rendering               records and templates -> bytes
folder, building        bytes -> files, rewriting only what has changed
"""
