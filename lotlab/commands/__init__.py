"""The `lotlab` command: one module for each of its subcommands, and the report."""

import sys

# nbformat imports jsonschema, which would spend seconds building this optional parser of web addresses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
