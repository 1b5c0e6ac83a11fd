"""Check logs against rules about the order of events."""
