"""The entry point of the `lotlab` command."""

from lotlab.commands.main import main

__all__ = ["main"]
