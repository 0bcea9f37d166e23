"""The tests, under Windows' Python in Wine. It needs micromamba, and Debian's wine64 and mingw-w64 binutils.

python -m validation.systems.windows [pytest's arguments]

Wine is not Windows, so check a failure against Python's and Microsoft's documentation before you mend it.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from validation.common import ROOT

VERSION = "3.12"
WINE = shutil.which("wine64") or "/usr/lib/wine/wine64"
TEST_TOOLS = [
    "colorama",
    "dask[distributed]",
    "hypothesis",
    "mosek",
    "mpmath",
    "pytest",
    "pytest-xdist",
    "python-flint",
]


def on_drive_z(path: Path) -> str:
    return str(PureWindowsPath("Z:/", *path.parts[1:]))


def wine(home: Path, *words: object, overrides: str = "") -> int:
    """Its output is passed on through a pipe, since Python under Wine cannot write to a plain file."""
    settings = {
        "WINEPREFIX": str(home / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree=;mshtml=;winedbg.exe=;" + overrides,  # no dialogs
        "WINEPATH": ";".join(on_drive_z(home / each) for each in ("venv/Scripts", "python/Library/bin")),
        "LC_ALL": "C.UTF-8",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([WINE, *map(str, words)], env=os.environ | settings, cwd=ROOT, **pipes) as program:
        program.stdin.close()
        shutil.copyfileobj(program.stdout, sys.stdout.buffer, 80)
    return program.returncode


def install_python(home: Path) -> None:
    """From conda-forge, with a virtual environment as the README makes one."""
    wanted = ["--platform", "win-64", "-c", "conda-forge", f"python={VERSION}"]
    subprocess.run(["micromamba", "create", "-qy", "-p", home / "python", *wanted], check=True)
    (home / "python/DLLs/_wmi.pyd").unlink()  # which Wine 8 cannot load
    shutil.rmtree(home / "python/lib", ignore_errors=True)  # which would hide Lib
    wine(home, "winecfg", "-v", "win10")
    wine(home, home / "python/python.exe", "-m", "venv", "--without-pip", on_drive_z(home / "venv"))


def supply_random_numbers(home: Path) -> None:
    """Clarabel asks for ProcessPrng, which Wine 8 has only under an older name."""
    exports, empty = home / "exports.def", home / "empty.o"
    exports.write_text("LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng=advapi32.SystemFunction036\n")
    library = home / "prefix/drive_c/windows/system32/bcryptprimitives.dll"
    subprocess.run(["x86_64-w64-mingw32-as", os.devnull, "-o", empty], check=True)
    subprocess.run(["x86_64-w64-mingw32-ld", "--shared", "-e0", empty, exports, "-o", library], check=True)


def install_libraries(home: Path) -> None:
    """This system's pip fetches the wheels for Windows. The package itself is run from the checkout."""
    site = home / "venv/Lib/site-packages"
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    wheels = ["--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"]
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--ignore-requires-python"]
    subprocess.run([*pip, *wheels, "--target", site, *needed, *TEST_TOOLS], check=True)
    (site / "checkout.pth").write_text(on_drive_z(ROOT))


if __name__ == "__main__":
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        home = Path(folder)
        for step in (install_python, supply_random_numbers, install_libraries):
            step(home)
        tests = ["-m", "pytest", *(sys.argv[1:] or ["-n", "2"])]
        sys.exit(wine(home, home / "venv/Scripts/python.exe", *tests, overrides="ucrtbase=n,b"))  # for NumPy
