"""The reference solver for selection. It starts in solve.py."""
