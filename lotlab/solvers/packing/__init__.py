"""The reference solver for packing. It starts in solve.py."""
