"""Times as logs spell them, read as whole nanoseconds since 1970."""
