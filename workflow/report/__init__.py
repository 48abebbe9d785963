"""report.html: one file that shows a whole sweep, and opens with no network."""

from .page import write_report

__all__ = ["write_report"]
