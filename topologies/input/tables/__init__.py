"""The one reader of tables, for lines, trains, timetables and traces: separators, headers, units, numbers."""
