"""JSON, one record on each line or laid out freely.

A block of JSON Lines goes to the first of three decoders that can vouch for it: `picking`, `quick` or `exact`. The last
also does all the complaining.
"""

from mopcli.trace.formats.json.documents import JsonDocuments
from mopcli.trace.formats.json.lines import JsonLines

__all__ = ["JsonDocuments", "JsonLines"]
