"""A forecast of power: its `columns`, issue times from `file_names`, and the whole `table`."""
