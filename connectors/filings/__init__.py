"""Quarterly filings in their three forms: BMV's JSON, BIVA's XML and the viewer's Excel export."""

from connectors.filings.filing import Filing, read_filing, statement_frame
from connectors.filings.unpack import SUFFIXES

__all__ = ["SUFFIXES", "Filing", "read_filing", "statement_frame"]
