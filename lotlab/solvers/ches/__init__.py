"""The reference solver for ches. It starts in solve.py."""
