"""Delimited text files as people save them: for recordings, the bearing catalogue and duty tables."""
