"""The configuration file's keys, as the user writes them. `resolve` turns them into a `Plant`.

The docstring under a key is its help text in the JSON Schema.
"""
