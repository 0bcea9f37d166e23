"""The JavaScript example under conform, through JSON files.

    python -m validation.oracle.javascript

It needs Node.js.
"""

import subprocess
import sys

from validation.common import ROOT

EXAMPLE = ROOT / "examples" / "node" / "anm_admm.js"


def run_node(cases: str) -> int:
    """Print conform's report, and return its exit code."""
    conform = [sys.executable, "-m", "anm_cvx", "conform", "--quiet", "--format", "json", "--cases", cases]
    return subprocess.run([*conform, "--", "node", EXAMPLE, "{problem}", "{candidate}"], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(run_node("tiny"))
