"""The reference solver for tour. It starts in solve.py."""
