"""Print the oldest version of each library that pyproject.toml allows, as constraints for pip."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["homology"]):
    for limit in requirement.specifier:
        if limit.operator == ">=":
            print(f"{requirement.name}=={limit.version}")
