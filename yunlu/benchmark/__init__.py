"""Timing Yunlu beside its peers. Each module of `cases` is one row of results.tsv."""
