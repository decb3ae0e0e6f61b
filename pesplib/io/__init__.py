"""One module an outside format, which both reads and writes it.

`instances` and `timetables` choose the format; the `*_columns` modules serve several.
"""
