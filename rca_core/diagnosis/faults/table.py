"""The table of faults."""

KINDS = ("spike", "stuck", "offset", "drift", "scale", "clock", "swap")
COLUMNS = (
    *("node", "start", "end", "kind", "size", "evidence"),
    *("reading", "implied", "shift", "partner", "witnesses", "sure"),
)
