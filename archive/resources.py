"""Where the folders that ship with the package are."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["migrations", "reports", "templates"]) -> Path:
    """The folder inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
