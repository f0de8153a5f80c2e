"""Print what pymbcw and its tests need; with --oldest, pymbcw's own needs at their lower bounds."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
needs = project["dependencies"]
if "--oldest" in sys.argv:
    needs = [need.replace(">=", "==") for need in needs + extras["files"]] + extras["test"]
else:
    needs += ["pytest", "hypothesis", "tensorly"]
print("\n".join(need for need in needs if not need.startswith("pymbcw")))
