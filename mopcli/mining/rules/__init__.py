"""Learns rules from the lives of instances, each written as a word with one letter for each event."""
