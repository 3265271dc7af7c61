"""The named data sets: where they are, and how to download one."""
