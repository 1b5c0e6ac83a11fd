"""What was wrong with a trace, or with the way that a spec met it, in words."""
