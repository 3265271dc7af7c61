"""From a path or a DataFrame to tables of cells, by the library that knows each format."""
