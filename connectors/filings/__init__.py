"""Quarterly filings in their three forms: BMV's JSON, BIVA's XML and the viewer's Excel export."""
