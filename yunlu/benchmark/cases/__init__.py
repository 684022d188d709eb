"""One module a case, found by its name. Each has `measure(bench: Bench) -> Result`."""
