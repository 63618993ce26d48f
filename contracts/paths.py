"""How a setting names a file."""

from pathlib import PurePosixPath

TABLE_SUFFIXES = (".csv", ".xlsx", ".parquet")
XTBML_SUFFIX = ".xml"
DERIVED_FOLDER = "derived/"  # begins the path of a table that vm20 wrote itself


def file_path(text: str, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> str:
    if PurePosixPath(text).suffix.lower() not in suffixes:
        raise ValueError(f"a file's name must end in {', '.join(suffixes)}, and a number takes no quotes")
    return inner_path(text)


def inner_path(text: str) -> str:
    path = PurePosixPath(text.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or ":" in text:
        raise ValueError("give a path inside the company folder, relative to it")
    return str(path)
