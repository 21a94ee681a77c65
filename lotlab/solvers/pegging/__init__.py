"""The reference solver for pegging. It starts in solve.py."""
