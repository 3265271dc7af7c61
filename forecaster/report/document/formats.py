"""A document as terminal text, Markdown and HTML. Users' text stays text in each."""

import base64
import re
import textwrap
import unicodedata
from html import escape

import jinja2
from tabulate import tabulate

from forecaster.report.document.blocks import (
    Best,
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
)

_WIDTH = 110


def _grid(table: Table, rows: list[list[str]], header: list[str], style: str) -> str:
    padded = [row + [""] * (len(header) - len(row)) for row in rows]
    align = ["left" if i < table.labels else "right" for i in range(len(header))]
    return tabulate(padded, header, style, disable_numparse=True, colalign=align if rows else None)


def terminal(document: Document) -> str:
    parts = [document.title]
    for block in document.blocks:
        if isinstance(block, Paragraph) and block.printed:
            parts.append(textwrap.fill(block.text, _WIDTH, break_on_hyphens=False))
        elif isinstance(block, Bullets) and block.printed:
            wrapper = textwrap.TextWrapper(_WIDTH, "- ", "  ", break_on_hyphens=False)
            parts.append("\n".join(map(wrapper.fill, block.items)))
        elif isinstance(block, Table) and block.printed:
            rows = [[f"({row[0]})"] if len(row) == 1 else row for row in block.rows]
            lines = [
                block.caption,
                _grid(block, rows, block.header, "simple"),
                textwrap.fill(block.note, _WIDTH),
            ]
            parts.append("\n".join(filter(None, lines)))
    text = "\n\n".join(filter(None, parts))
    return "".join(sign for sign in text if sign == "\n" or unicodedata.category(sign) != "Cc")


def _md(text: str) -> str:
    text = re.sub(
        r"([\\`*|$~]|\](?=[(\[:])|^[#+=-](?!\d)|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split())
    )
    return re.sub(r"&(?=[#\w]+;)", "&amp;", text).replace("<", "&lt;")


def _md_cell(cell: str) -> str:
    return f"**{_md(cell)}**" if isinstance(cell, Best) else _md(cell)


def _markdown_block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_md(block.text)}"
        case Paragraph():
            return f"> **{_md(block.text)}**" if block.warning else _md(block.text)
        case Bullets():
            return "\n".join(f"- {_md(item)}" for item in block.items)
        case Picture():
            return f"![{block.name}](figures/{block.name}.png)\n\n{_md(block.caption)}"
    assert isinstance(block, Table)
    rows = [[f"*{_md(row[0])}*"] if len(row) == 1 else list(map(_md_cell, row)) for row in block.rows]
    grid = _grid(block, rows, [_md(cell) for cell in block.header], "pipe")
    return "\n\n".join(filter(None, [f"**{_md(block.caption)}**", grid, _md(block.note)]))


def markdown(document: Document) -> str:
    return (
        "\n\n".join(filter(None, [f"# {_md(document.title)}", *map(_markdown_block, document.blocks)])) + "\n"
    )


def html(document: Document) -> str:
    """One page that needs no other file and no network."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("forecaster.report.document", "."), autoescape=True, trim_blocks=True
    )
    templates.filters["base64"] = lambda png: base64.b64encode(png).decode()
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates.get_template("page.html").render(document=document)


def notebook(document: Document) -> str:
    """What the terminal gets, as a piece of HTML that takes its look from the page around it."""
    parts = [f"<h3>{escape(document.title)}</h3>"]
    for block in document.blocks:
        if isinstance(block, Paragraph) and block.printed:
            parts.append(f"<p>{escape(block.text)}</p>")
        elif isinstance(block, Bullets) and block.printed:
            parts.append(f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in block.items)}</ul>")
        elif isinstance(block, Table) and block.printed:
            grid = _grid(block, block.rows, block.header, "html")
            parts.append(f"<h4>{escape(block.caption)}</h4>{grid}<p><small>{escape(block.note)}</small></p>")
    return "\n".join(parts)
