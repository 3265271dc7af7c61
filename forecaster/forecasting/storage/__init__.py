"""Model files, in every format that was released."""
