"""What a cell looks like."""

import re
import unicodedata

_MISSING = {
    "",
    "nan",
    "-nan",
    "+nan",
    "na",
    "n/a",
    "n.a.",
    "<na>",
    "nat",
    "null",
    "none",
    "-",
    "--",
    "---",
    "?",
}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|VALUE!|WERT!|REF!|NUM!|NAME\?|NULL!)")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})

DIGITS = r"[+-]?(?:[0-9]{1,3}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+)"
NUMBER = re.compile(
    rf"({DIGITS}(?:[eE][+-]?[0-9]+)?)(?: ?((?:[^\W\d_eE]|[°%])(?:[^\W\d_]|[°%/]){{0,7}}))?"
)
DATE = (
    r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:[0-9]{4}|[0-9]{2})"
    r"|[0-9]{1,2}[- ][A-Za-z]{3,9}[- ][0-9]{2,4}|[A-Za-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}"
)
CLOCK = r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]{1,30}))?"
ZONE = r"Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?"
STAMP = re.compile(rf"(?=.)({DATE})?(?:(?:^|,? +|[T_]){CLOCK} ?([AaPp][Mm])? ?({ZONE})?)?")


def plain(cell: str) -> str:
    """Without typographic digits, signs and spaces. Superscripts stay, for 10² is not 102."""
    if cell.isascii():
        return cell.strip()
    keep = {c for c in cell if unicodedata.category(c) == "No"}
    cell = "".join(c if c in keep else unicodedata.normalize("NFKC", c) for c in cell)
    return cell.translate(_SIGNS).strip("\ufeff\u200b").strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether it is a number, perhaps with a unit, or a date or clock stamp."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    cell = plain(cell)
    return bool(NUMBER.fullmatch(cell) or STAMP.fullmatch(cell))


def folded(name: str) -> str:
    """A name without its case and spacing."""
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def without_unit(name: str) -> str:
    return re.sub(
        r"\s*(\([^()]*\)|\[[^\[\]]*\]|\s/\s*\S+)\s*$", "", unicodedata.normalize("NFKC", name)
    )
