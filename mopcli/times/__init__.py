"""Times as logs spell them. Nothing here depends on the machine's zone, locale or clock.

* `spellings` and `formats` say what one text means, as a `written.WrittenTime`, which may lack a zone or a year.
* `zones` and `timeline` supply what it lacks. Times are then whole nanoseconds since 1970.
* `guessing` finds the times in a log that has no spec yet.

`mopcli.trace.times` reads the times of a trace with these.
"""
