"""Finds the parts of lines of text: their times, their headers, and the templates of their messages."""
