"""From a raw log to a spec. `mop check` never imports this package.

| step | module |
|---|---|
| records as flat fields, with a header found for text | `layouts`, `rows`, `text.header`, `text.calls` |
| fields, the time, and those that could name an event | `fields`, `event_fields` |
| kinds of record | `kinds`, `text.templates`, `details` |
| identifiers, and the choice among them | `identifiers`, `choosing`, `survey` |
| `event` clauses, and the lives that they give | `declarations`, `signatures`, `subjects`, `lives`, `ends` |
| rules | `rules`, `deadlines`, `pairs`, `learning` |
| the spec's text, checked by the real engine | `drafting`, `drafts`, `verifying` |
| what the user is told | `accounts`, `results` |

`describing` and `mining` run the steps.
"""

from mopcli.mining.describing import describe
from mopcli.mining.mining import mine
from mopcli.mining.results import Description, Mined

__all__ = ["Description", "Mined", "describe", "mine"]
