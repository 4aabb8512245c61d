"""Self-contained pages: the report of a run, made from its folder alone, and the table of clauses."""
