"""The package's version, which the build and every result file read from here."""

__version__ = "0.1.0"
