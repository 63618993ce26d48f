"""The SOA's XTbML format.

pymort's own parser takes seconds over the two dozen tables of a valuation, and insists on metadata that a
company's own file may lack, so the rates are read here.
"""

from xml.etree import ElementTree

from vm20.contracts.problems import InputError, Problem
from vm20.published.soa_library import LAYOUT, Cell, LibraryTable, Part
from vm20.published.table_labels import published_labels


def read_xtbml(path: str, content: bytes) -> LibraryTable:
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Problem(path, "", f"cannot be read as XML ({error})", LAYOUT)) from None
    kind = root.find(".//{*}ContentType")
    labels = published_labels(
        "" if kind is None else (kind.text or "").strip(),
        "" if kind is None else kind.get("tc", ""),
        root.findtext(".//{*}TableName", ""),
        (each.text or "" for each in root.iterfind(".//{*}TableDescription")),
    )
    return LibraryTable(labels, list(map(_part, root.iterfind("{*}Table"))))


def _part(table: ElementTree.Element) -> Part:
    axes = table.findall("{*}MetaData/{*}AxisDef")
    cells = []
    for axis in table.iterfind("{*}Values/{*}Axis"):
        outer = () if axis.get("t") is None else (axis.attrib["t"],)
        for cell in axis.iterfind(".//{*}Y"):
            if text := (cell.text or "").strip():
                cells.append(Cell((*outer, cell.get("t", "")), text))
    return Part(
        [axis.get("id") or axis.findtext("{*}AxisName", "") for axis in axes],
        [axis.findtext("{*}MinScaleValue", "").strip() for axis in axes],
        table.findtext("{*}MetaData/{*}ScalingFactor", "0").strip(),
        cells,
    )
