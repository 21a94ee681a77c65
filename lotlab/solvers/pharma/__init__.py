"""The reference solver for pharma. It starts in solve.py."""
