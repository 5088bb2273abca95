"""Payload formats: from a message's bytes to its tags. A decoder raises ValueError, and nothing else."""
