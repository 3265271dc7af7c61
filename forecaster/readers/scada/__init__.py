"""SCADA exports: each table's `signals`, their `joining`, the `grid`, `checks`, and the whole `export`."""
