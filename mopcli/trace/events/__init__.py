"""From blocks of records to the events of all the properties, in one pass."""
