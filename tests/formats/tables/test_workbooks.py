import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from archive.formats import limits
from tests.formats.tables.support import points, read, refusal, warnings_of

ROWS = [["t / °C", "p / bar"], [20, 1.234], [30, 0.1 + 0.2]]
POINTS = [(293.15, 123400), (303.15, 30000)]


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(rows):
    pd.DataFrame(rows[1:], columns=rows[0]).to_excel(
        stream := io.BytesIO(), engine="odf", index=False
    )
    return stream.getvalue()


@pytest.mark.parametrize("write", [lambda rows: xlsx(Data=rows), xls, ods])
@pytest.mark.parametrize("flags", [{}, {"decimal": "comma"}])
def test_each_kind_of_workbook(write, flags):
    assert points(read(write(ROWS), **flags), "T_K", "p_Pa") == POINTS


def test_numbers_are_kept_as_shown():
    assert read(xlsx(Data=ROWS))[0].columns[1].texts == ["1.234", "0.3"]


def test_merged_cells_dates_and_a_margin():
    day = datetime.date(2024, 5, 3)
    rows = [
        [None, "Filling of 3 May"],
        [],
        [None, "Date", "T / K", "Density / (kg/m3)"],
        [None, None, None, "liquid", "vapour"],
        [None, day, 100, 1313.7, 16.86],
        [None, day, None, 1313.9, 16.88],
        [None, day, 110, 1242.8, 33.29],
        [None, day, 120, 1162.8, 60.14],
    ]

    def merge(book):
        for cells in ("B1:E1", "B3:B4", "C3:C4", "D3:E3", "C5:C6"):
            book["Data"].merge_cells(cells)

    [record] = read(xlsx(merge, Data=rows))
    day, T, liquid, gas = record.columns
    assert (day.texts[0], T.texts, list(record.lines)) == (
        "2024-05-03",
        ["100", "100", "110", "120"],
        [5, 6, 7, 8],
    )
    assert (liquid.series.phase, gas.series.phase) == ("liquid", "gas")


def test_each_sheet_with_a_table_is_a_run():
    content = xlsx(Notes=[["Read me"]], May=ROWS, June=ROWS[:2], Calibration=[["a", "b"], [1, 2]])
    records = read(content)
    assert [record.part for record in records] == ["May", "June"]
    assert '"Calibration"' in warnings_of(records)
    assert [len(r.lines) for r in read(content, sheet="june") + read(content, sheet="2")] == [1, 2]
    assert 'Did you mean "June"' in refusal(content, sheet="Juni")


def test_sheets_named_for_substances():
    records = read(xlsx(Argon=ROWS, CO2=ROWS), substance=())
    assert [r.components[0].substance.name for r in records] == ["argon", "carbon dioxide"]


def test_a_hidden_sheet_is_left_out():
    records = read(
        xlsx(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=ROWS, Old=ROWS)
    )
    assert len(records) == 1
    assert '"Old"' in warnings_of(records)


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("#DIV/0!", '"#DIV/0!"'),
        ("=B2*2", "formula"),
        (datetime.date(2024, 5, 1), "2024-05-01"),
        (True, "True"),
    ],
)
def test_a_cell_that_is_no_number_is_refused(cell, said):
    message = refusal(xlsx(Data=[*ROWS, [40, cell]]))
    assert 'sheet "Data", line 4, column "p / bar"' in message
    assert said in message


def test_a_far_stray_cell_is_refused_before_it_fills_the_memory():
    content = xlsx(lambda book: book["Data"].cell(1_000_000, 16_000, "x"), Data=ROWS)
    assert "limit" in refusal(content)


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "FILE_SIZE", 1000)
    assert "run.csv: It holds more than the limit" in refusal(xlsx(Data=ROWS))


@pytest.mark.parametrize("write", [lambda rows: xlsx(Data=rows), xls, ods])
def test_a_truncated_workbook_is_refused(write):
    assert "cannot be read as a workbook" in refusal(write(ROWS)[:900])


def test_a_zip_that_is_no_workbook_is_refused():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as package:
        package.writestr("word/document.xml", "<a/>")
    assert "cannot be read as a workbook" in refusal(stream.getvalue())
