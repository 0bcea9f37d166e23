"""The tests, with every library at the lowest version that pyproject.toml allows. It needs Python 3.11.

python -m validation.systems.oldest [pytest's arguments]
"""

import subprocess
import sys
import tomllib
import venv
from tempfile import TemporaryDirectory

from validation.common import ROOT


def lowest_requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = [*project["dependencies"], *extras["cluster"], *extras["dev"]]
    return [each.replace(">=", "==") for each in declared if ">=" in each]


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = f"{folder}/bin/python"
        subprocess.run([python, "-m", "pip", "install", "-q", "-e", ROOT, *lowest_requirements()], check=True)
        sys.exit(
            subprocess.run([python, "-m", "pytest", *(sys.argv[1:] or ["-n", "2"])], cwd=ROOT).returncode
        )
