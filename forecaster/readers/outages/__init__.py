"""Outages and limits: what their `columns` say, the `periods` of the rows, and the whole `table`."""
