"""List the commands that regenerate the manual's figures and tables: python -m validation"""

import ast
from collections.abc import Iterator
from pathlib import Path

FOLDER = Path(__file__).parent


def commands() -> Iterator[tuple[str, str]]:
    """Each script's module, and the first line of its docstring. Nothing is imported or run."""
    for file in sorted(FOLDER.glob("*/**/*.py")):
        source = file.read_text("utf-8")
        if '__name__ == "__main__"' in source:
            module = ".".join(file.relative_to(FOLDER.parent).with_suffix("").parts)
            yield module.removesuffix(".__main__"), ast.get_docstring(ast.parse(source)).splitlines()[0]


if __name__ == "__main__":
    for module, about in commands():
        print(f"python -m {module}\n    {about}")
