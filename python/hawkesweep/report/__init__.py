"""One self-contained HTML page about stores or models."""

from .command import write_report

__all__ = ["write_report"]
