"""The `lotlab` command: one module for each of its subcommands, and the report."""
