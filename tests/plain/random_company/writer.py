"""Writing CSV, TOML and XTbML files into a company folder."""

import csv
import json
from datetime import date
from pathlib import Path


def toml_value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(toml_value(item) for item in value) + "]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value)


def xtbml_table(axes, values):
    definitions = "".join(
        f'<AxisDef id="{name}"><ScaleType tc="{code}">{kind}</ScaleType><AxisName>{name}</AxisName>'
        f"<MinScaleValue>{min(keys)}</MinScaleValue><MaxScaleValue>{max(keys)}</MaxScaleValue>"
        "<Increment>1</Increment></AxisDef>"
        for name, code, kind, keys in axes
    )
    return (
        '<Table><MetaData><ScalingFactor>0</ScalingFactor><DataType tc="2">Floating Point</DataType>'
        '<Nation tc="1">United States of America</Nation><TableDescription>Invented</TableDescription>'
        f"{definitions}</MetaData>\n<Values>\n{values}</Values></Table>\n"
    )


def xtbml_axis(rates):
    return "<Axis>" + "".join(f'<Y t="{key}">{q:.6f}</Y>' for key, q in rates.items()) + "</Axis>"


class Writer:
    """Each method returns the name that it wrote, ready to be a setting's value."""

    def __init__(self, folder, valuation_date):
        self.folder = Path(folder)
        self.valuation_date = valuation_date

    def path(self, name):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def csv(self, name, rows):
        with self.path(name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        return name

    def toml(self, name, settings):
        sections = {key: value for key, value in settings.items() if isinstance(value, dict)}
        lines = [f"{key} = {toml_value(value)}" for key, value in settings.items() if key not in sections]
        for section, entries in sections.items():
            lines += ["", f"[{section}]", *(f"{key} = {toml_value(value)}" for key, value in entries.items())]
        self.path(name).write_text("\n".join(lines).lstrip() + "\n", encoding="utf-8")
        return name

    def xtbml(self, name, select, ultimate):
        """`select` is {issue age: {duration: q}}, and may be empty; `ultimate` is {attained age: q}."""
        tables = ""
        if select:
            axes = [("Age", 3, "Age", select), ("Duration", 2, "Ordinal Date", select[min(select)])]
            rows = "".join(f'<Axis t="{age}">{xtbml_axis(rates)}</Axis>\n' for age, rates in select.items())
            tables += xtbml_table(axes, rows)
        tables += xtbml_table([("Age", 3, "Age", ultimate)], xtbml_axis(ultimate))
        text = (
            '<?xml version="1.0" encoding="utf-8"?>\n<XTbML><ContentClassification>'
            "<TableIdentity>0</TableIdentity><ProviderDomain>example.com</ProviderDomain>"
            "<ProviderName>Random Life</ProviderName><TableReference>None</TableReference>"
            '<ContentType tc="85">CSO / CET</ContentType><TableName>Invented</TableName>'
            "<TableDescription>Invented</TableDescription><Comments>For tests</Comments>"
            f"<KeyWord>Invented</KeyWord></ContentClassification>\n{tables}</XTbML>\n"
        )
        self.path(name).write_text(text, encoding="utf-8")
        return name
