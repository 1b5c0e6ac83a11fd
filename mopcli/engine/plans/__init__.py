"""The plans: each is one idea for doing less than algorithm C with the same results."""
