"""Data files as people and loggers write them, turned into named columns of exact numbers.

`delimited`, `workbook`, `labview` and `arrays` give rows of text. `layout` finds the table among
them. `numbers` and `stamps` read its cells, and `runs` cuts it where time starts again.
"""
