"""The version of the package, the program and the library. The build reads it here."""

__version__ = "0.2.0"
