"""The report: one page, with its own charts, that opens from disk."""
