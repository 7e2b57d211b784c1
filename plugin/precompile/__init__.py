"""Compiling ahead of time what a first run would compile: `python -m nailfem.precompile`."""
