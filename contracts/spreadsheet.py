"""Users' text in a file that a spreadsheet will open."""


def as_text_cell(text: str) -> str:
    """So that a spreadsheet shows the text, and does not run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
