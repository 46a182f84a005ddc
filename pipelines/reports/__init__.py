"""Pages, charts and workbooks, drawn from a report's JSON alone."""

from .portfolio import write_index
from .summary import summarise
from .writing import REPORT_FILES, write_site_report

__all__ = ["REPORT_FILES", "summarise", "write_index", "write_site_report"]
