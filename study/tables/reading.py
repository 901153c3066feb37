"""From a file of any kind to its table, and the keys that say how."""

from collections.abc import Collection
from dataclasses import fields, replace
from pathlib import Path

from study.document import Section
from study.errors import InputError, quoted
from study.limits import MOST_DATA_BYTES
from study.tables.delimited import split_text
from study.tables.labview import SIGNATURE, read_labview
from study.tables.layout import find_table
from study.tables.stamps import CLOCKS, DATE_ORDERS
from study.tables.table import Options, Table
from study.tables.workbook import read_sheet
from study.text import decode, detect_encoding, read_bytes

OPTION_KEYS = tuple(each.name for each in fields(Options))
_SEPARATORS = {"tab": "\t", "space": " "}


def options_of(entry: Section) -> Options:
    choices = {"decimal": (".", ","), "dates": DATE_ORDERS, "clock": CLOCKS}
    given = {
        key: entry.choice(key, values) if key in entry else "" for key, values in choices.items()
    }
    encoding = entry.text("encoding") if "encoding" in entry else ""
    try:
        b"0\xff".decode(encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise entry.error(
            "encoding", f"there is no encoding {quoted(encoding)}", "Try cp1252 or utf-8."
        ) from None
    separator = entry.text("separator") if "separator" in entry else ""
    separator = _SEPARATORS.get(separator, separator)
    if len(separator) > 1 or separator in ('"', "\r", "\n"):
        raise entry.error(
            "separator", "this cannot separate cells", 'Give one character, "tab" or "space".'
        )
    sheet, header = entry.values.get("sheet", ""), entry.values.get("header")
    return Options(
        encoding=encoding,
        separator=separator,
        decimal=given["decimal"],
        dates=given["dates"],
        clock=given["clock"],
        sheet=sheet if isinstance(sheet, str) else entry.whole("sheet", 1),
        header=None if header is None else 0 if header is False else entry.whole("header", 0),
        missing=tuple(entry.texts("missing")),
    )


def read_table(path: Path, options: Options, names: Collection[str] = ()) -> Table:
    """The kind of file is told by its content. `names` are headers that it is expected to hold."""
    data, file = read_bytes(path, MOST_DATA_BYTES), str(path)
    if data.startswith(b"PK\x03\x04"):
        return find_table(read_sheet(data, file, options.sheet), file, options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            file, "", "it is an old or encrypted Excel file", "Save it as .xlsx, or as CSV."
        )
    options = replace(options, encoding=options.encoding or detect_encoding(data, names))
    text = decode(data, file, options.encoding)
    del data
    if text.startswith(SIGNATURE):
        return read_labview(text, file, options)
    grid, separator = split_text(text, file, options.separator, options.decimal)
    return find_table(grid, file, replace(options, separator=separator))
