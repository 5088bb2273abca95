"""Sparkplug B 3.0: `wire` reads its messages, and `node` keeps what they say from one to the next."""
