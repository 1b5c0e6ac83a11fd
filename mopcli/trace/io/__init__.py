"""From a file, a URL or a pipe to UTF-8 and whole lines."""
