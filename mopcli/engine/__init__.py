"""Slicing and parametric monitoring. Knows no logic, input format or terminal.

`automaton` says what one event does to one instance, `table` and `machine` make that fast, a plan from `plans` decides
which instances need storing and visiting, and `run` drives the plans over a trace. `paper` has the published
algorithms.
"""
