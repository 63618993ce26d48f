"""Reading workbooks, and having LibreOffice calculate them afresh."""

import re
import shutil
import subprocess
import zipfile

import pytest
from python_calamine import CalamineWorkbook

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def formulas_of(path):
    with zipfile.ZipFile(path) as book:
        sheets = (book.read(name).decode() for name in book.namelist() if name.startswith("xl/worksheets/s"))
        return [formula for sheet in sheets for formula in re.findall(r"<f[ >].*?</f>", sheet)]


def without_values(path, destination, **inputs):
    """A copy with named inputs changed, in which no formula has a value until it is calculated."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(destination, "w") as new:
        names = old.read("xl/workbook.xml").decode()
        for name in old.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", old.read(name).decode())
            for key, value in inputs.items() if name.endswith("/sheet1.xml") else ():
                row = re.search(rf'name="{key}">Reserve!\$B\$(\d+)<', names)[1]
                text, count = re.subn(rf'(<c r="B{row}"[^>]*><v>)[^<]*', rf"\g<1>{value}", text)
                assert count == 1
            new.writestr(name, text)
    return destination


def recalculated(paths, folder):
    """The sheets of each workbook, as LibreOffice works them out."""
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    subprocess.run(
        [*command, "--convert-to", "xlsx", "--outdir", folder / "out", *paths],
        check=True,
        capture_output=True,
    )
    return [sheets_of(folder / "out" / path.name) for path in paths]
