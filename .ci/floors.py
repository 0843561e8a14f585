"""Print the lowest version that pyproject.toml allows of each dependency, as pip constraints."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = settings["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        if floor := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\w.]+)(?:,<[\w.]+)?", requirement):
            print(f"{floor[1]}=={floor[2]}")
