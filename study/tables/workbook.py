"""Excel workbooks. A number is the shortest decimal that gives its stored double."""

import io
import warnings
import zipfile
from typing import Any

from rigorous.decimals import split_decimal
from study.errors import InputError, choose_from, listed, quoted
from study.limits import MOST_DATA_BYTES
from study.tables.arrays import cell_text
from study.tables.cells import is_value
from study.tables.table import Grid, Row, check_size

_LEAST_VALUES = 4  # a sheet with fewer is a cover or a note


def read_sheet(data: bytes, file: str, sheet: str | int) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_DATA_BYTES:
                cause = f"unpacked, it is larger than the limit of {MOST_DATA_BYTES // 2**20} MiB"
                raise InputError(file, "", cause, "Export the sheet as CSV.")
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"):  # on styles and extensions
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _choose({each.title: each for each in book.worksheets}, file, sheet)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can raise anything
        cause = f"it is not a workbook that can be read ({type(error).__name__})"
        raise InputError(file, "", cause, "Save it again as .xlsx, or as CSV.") from None


def _choose(sheets: dict[str, Any], file: str, sheet: str | int) -> Grid:
    if sheet != "":
        title = dict(enumerate(sheets, 1)).get(sheet, "") if isinstance(sheet, int) else sheet
        if title not in sheets:
            raise InputError(
                file, "", f"it has no sheet {quoted(str(sheet))}", choose_from(str(sheet), sheets)
            )
        return _grid(sheets[title], file)
    grids = {title: _grid(each, file) for title, each in sheets.items()}
    filled = [
        title
        for title, grid in grids.items()
        if sum(is_value(cell) for row in grid.rows[:1000] for cell in row) >= _LEAST_VALUES
    ]
    if len(filled) > 1:
        cause = f"it has data in the sheets {listed(map(quoted, filled))}"
        raise InputError(file, "", cause, f"Choose one with `sheet = {quoted(filled[0])}`.")
    return grids[(filled or list(grids))[0]]


def _unmarked(value: float) -> str:
    """1625e-3, since a decimal mark that is found in cells of text must not apply to numbers."""
    return (
        "{}e{}".format(*split_decimal(repr(value))) if 1e-290 < abs(value) < 1e290 else repr(value)
    )


def _grid(sheet: Any, file: str) -> Grid:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows: list[Row] = []
    width = 0
    for values in sheet.iter_rows(values_only=True):
        row = [
            _unmarked(value) if isinstance(value, float) else cell_text(value) for value in values
        ]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        check_size(file, width, max(1, width) * len(rows))
    return Grid([(*row, *[""] * (width - len(row))) for row in rows], range(1, len(rows) + 1))
