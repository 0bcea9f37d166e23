"""Draw the picture that opens the README, by running the README's own command.

python -m validation.manual.front_picture
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from validation.common import FIGURES, ROOT


def main() -> None:
    command = re.search(
        r"^python3 -m venv .*/anm-cvx (.*)", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE
    )
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "data", Path(folder, "data"))
        subprocess.run([sys.executable, "-m", "anm_cvx", *shlex.split(command[1])], cwd=folder, check=True)
        shutil.copyfile(Path(folder, "speech.png"), FIGURES / "front.png")


if __name__ == "__main__":
    main()
