"""Type aliases. Shapes are given in docstrings, in the letters of docs/reference/glossary.md."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
