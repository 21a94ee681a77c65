"""Write each notebook's definition cells to a folder, as modules that mypy can check."""

import shutil
import sys
from pathlib import Path

from lotlab import notebook, paths

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    shutil.rmtree(folder, ignore_errors=True)
    for path in paths.NOTEBOOKS.glob("*.ipynb"):
        paths.write(folder / f"{path.stem}.py", notebook.source(path, "definition"))
