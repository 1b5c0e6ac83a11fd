"""Expressions: their trees, the meaning of values and operators, and their translation to Python."""
