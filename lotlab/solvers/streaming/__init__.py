"""The reference solver for streaming. It starts in solve.py."""
