"""Puts the events of several files, or of one that is out of order, in the order of their times."""
