"""Output formats. Each is a module with `write(result, properties, out)`, loaded only when it is asked for."""

FORMATS = ("text", "json", "jsonl", "junit", "sarif", "github", "html")
