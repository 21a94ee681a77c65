"""Where the notebooks and data are, in a checkout or an installed wheel, and where a run writes."""

import os
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
CACHE = user_cache_path("lotlab")


def output() -> Path | None:
    """The folder from `lotlab run` or the parameter `out`. None elsewhere, so that nbval changes no file."""
    folder = os.environ.get("LOTLAB_OUT")
    return Path(folder) if folder else None


def write(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that an interruption never leaves half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
