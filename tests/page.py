"""Reading the report's page."""

import re
from collections import defaultdict
from html.parser import HTMLParser


class Page(HTMLParser):
    """Its tables by id, as rows of text, and the tags that it uses."""

    def __init__(self, folder, day="2025-12-31"):
        super().__init__()
        self.text = (folder / f"reports/{day}/valuation.html").read_text(encoding="utf-8")
        self.tables, self.tags, self.pictures, self._cell = defaultdict(list), set(), set(), None
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "figure":
            self.pictures.add(dict(attributes)["id"])
        elif tag == "table":
            self._rows = self.tables[dict(attributes)["id"]]
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._cell = ""

    def handle_data(self, data):
        self._cell = None if self._cell is None else self._cell + data

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append(self._cell)
            self._cell = None

    def row(self, table, label="Total"):
        """The figures in a row; a table of one row is its own total."""
        rows = self.tables[table]
        cells = (
            rows[1]
            if len(rows) == 2 and label == "Total"
            else next(each for each in rows if each[0] == label)
        )
        return [float(cell.replace(",", "")) for cell in cells[1:] if re.fullmatch(r"-?[\d,]+", cell)]
