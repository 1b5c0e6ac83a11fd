"""A module for each input format. Each turns UTF-8 into blocks of records, and notes what is not a record."""
