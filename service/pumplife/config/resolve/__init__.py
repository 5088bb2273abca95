"""From the keys as written to a `Pump`: defaults inherited, and keys checked against each other.

Problems go to the `Document`, so that one run reports them all. A result is usable only if there were none.
"""
