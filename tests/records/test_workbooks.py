"""Workbooks of each format, and the limits on their size."""

import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt

from debipm import InputError
from debipm.records import read_growth, read_temperatures, sheets

ROWS = [["age", "mass (g)"], [1, 86.5], [2, 600]]


def xlsx(far=None, **tables):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if far:
        far(sheet)
    book.save(buffer)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(buffer)
    return buffer.getvalue()


def ods(rows, last=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{body}{last}</table:table>'
        archive.writestr(
            "content.xml", f"<office:document-content>{table}</office:document-content>"
        )
    return buffer.getvalue()


def repeated(value, rows=1_000_000, columns=16_000):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" {value}/></table:table-row>'
    )


def styled(sheet):
    sheet["XFD1048576"].number_format = "0.0"


BOOKS = {
    "xlsx": xlsx(Data=ROWS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "xlsx, styled to the last cell": xlsx(styled, Data=ROWS),
    "ods, padded to the last cell": ods(ROWS, repeated("")),
}


@pytest.mark.parametrize("content", BOOKS.values(), ids=BOOKS)
def test_each_format(saved, content):
    assert read_growth(saved(content)).value.tolist() == [86.5, 600]


def test_a_table_far_from_the_corner_keeps_its_row_numbers(saved):
    path = saved(xlsx(Data=[[], [], *([None, *row] for row in [*ROWS, [3, "big"]])]))
    with pytest.raises(InputError, match=r"row 6, column 'mass \(g\)': 'big'"):
        read_growth(path)


def test_a_sheet_can_be_chosen(saved):
    path = saved(xlsx(North=ROWS, South=[ROWS[0], [5, 3000]]))
    with pytest.raises(InputError, match=r'several sheets .North, South.*where={"sheet": "North"}'):
        read_growth(path)
    assert read_growth(path, where={"sheet": "south"}).at.tolist() == [5]
    with pytest.raises(InputError, match="no sheet 'East'"):
        read_growth(path, where={"sheet": "East"})


def test_a_loggers_workbook_has_its_events_on_another_sheet(saved):
    days = [datetime(2020, 4, 1, 12) + timedelta(day) for day in range(183)]
    data = [["#", "Date-Time (EDT)", "Ch: 1 - Temperature (°F)"], *([1, day, 59] for day in days)]
    events = [["#", "Date-Time (EDT)", "Host Connected", "End of File"], [1, days[0], "Logged"]]
    assert read_temperatures(saved(xlsx(Events=events, Data=data))).mean == pytest.approx(288.15)


def stray(sheet):
    sheet["XFD1048576"] = "x"


@pytest.mark.parametrize(
    "content",
    [xlsx(stray, Data=ROWS), ods(ROWS, repeated('office:value-type="float" office:value="1"'))],
    ids=["xlsx", "ods"],
)
def test_a_small_file_of_a_vast_sheet_is_refused(saved, content):
    with pytest.raises(InputError, match="more than 20,000,000 cells"):
        read_growth(saved(content))


@pytest.mark.parametrize("name", ["xlsx", "xls", "ods"])
def test_the_limit_on_cells(saved, monkeypatch, name):
    monkeypatch.setattr(sheets, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="more than 11 cells"):
        read_growth(saved(BOOKS[name]))


def test_a_zip_bomb_is_refused_before_it_is_unpacked(saved, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 100_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_growth(saved(buffer.getvalue()))


def test_the_sheets_of_an_xls_file_count_together_since_all_are_held(saved):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for title in ("North", "South"):
        sheet = book.add_sheet(title)
        sheet.write(0, 0, "age")
        sheet.write(65535, 255, "stray")
    book.save(buffer)
    with pytest.raises(InputError, match=r"more than 20,000,000 cells\. Clear any stray cell"):
        read_growth(saved(buffer.getvalue()))
