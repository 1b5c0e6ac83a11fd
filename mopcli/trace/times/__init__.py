"""The times of a trace, read as whole nanoseconds since 1970.

`reader` says what each value means, `columns` and `numbers` read many at once, `doubts` keeps the warnings, and
`calendars` lets files that have no year agree on one.
"""
