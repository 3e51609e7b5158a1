"""The report that ``summary`` gives: its findings, its words and its layout."""
