"""What all reports are made of: blocks of text, tables and figures, and their formats."""

from forecaster.report.document.blocks import (
    Best,
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    failure_blocks,
    mark_best,
    marked,
    median_and_spread,
    number,
    settings_table,
    shown_of,
)

__all__ = [
    "Best",
    "Block",
    "Bullets",
    "Document",
    "Heading",
    "Paragraph",
    "Picture",
    "Table",
    "failure_blocks",
    "mark_best",
    "marked",
    "median_and_spread",
    "number",
    "settings_table",
    "shown_of",
]
