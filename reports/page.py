"""A document as one HTML page that loads nothing."""

import re
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from vm20.reports.document import Document, Exhibit, Picture
from vm20.reports.formats import TEXT


def _css_text(text: str) -> Markup:
    """A string of CSS in which nothing can end the string, the rule or the style element."""
    one_line = " ".join(text.split())
    return Markup('"{}"').format(re.sub(r"[^A-Za-z0-9 ,.:()-]", lambda it: f"\\{ord(it[0]):06x} ", one_line))


def write_page(document: Document, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_commands"] = lambda text: Markup(
        re.sub(r"`(vm20 [^`]*)`", r"<code>\1</code>", str(escape(text)))
    )
    environment.filters["css_text"] = _css_text
    environment.tests |= {
        "exhibit": lambda block: isinstance(block, Exhibit),
        "picture": lambda block: isinstance(block, Picture),
    }
    path.write_text(
        environment.get_template("page.html").render(document=document, TEXT=TEXT), encoding="utf-8"
    )
