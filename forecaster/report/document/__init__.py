"""What all reports are made of: blocks of text, tables and figures, and their formats."""

from forecaster.report.document.blocks import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    failure_blocks,
    marked,
    median_and_spread,
    number,
    settings_table,
    shown_of,
)

__all__ = [
    "Block",
    "Bullets",
    "Document",
    "Heading",
    "Paragraph",
    "Picture",
    "Table",
    "failure_blocks",
    "marked",
    "median_and_spread",
    "number",
    "settings_table",
    "shown_of",
]
