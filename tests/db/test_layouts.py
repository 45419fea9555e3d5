"""Sheets as inspectors lay them out. All readings are invented."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from bayesrc import InputError, Project

INPUTS = Path(__file__).parent / "inputs"
ONE = [["B1", "2019-05-14", 0.1, 0.1]]


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("layouts") / "store.duckdb")
    project.import_table("members", INPUTS / "members.csv")
    return project


def read(stock, source, **options):
    rows = stock.import_table("inspections", source, dry_run=True, **options).rows
    return sorted(
        [row["member"], str(row["date"]), row["width_low_mm"], row["width_high_mm"]] for row in rows
    )


@pytest.fixture
def csv(tmp_path):
    def csv(lines):
        (tmp_path / "f.csv").write_text(lines.replace("|", "\n"), encoding="utf-8")
        return tmp_path / "f.csv"

    return csv


@pytest.mark.parametrize(
    "lines",
    [
        "Élément;Date d'inspection;Ouverture de fissure (mm)|B1;14/05/2019;0,1",
        "Elemento;Fecha de inspección;Ancho de fisura (mm)|B1;14 de mayo de 2019;0,1",
        "Elemento;Data ispezione;Apertura della fessura [mm]|B1;14 maggio 2019;0,1",
        "Onderdeel;Inspectiedatum;Scheurwijdte (mm)|b1;14 mei 2019;ca. 0,1",
        "member,date,width|Pier 3|B1,2019-05-14,0.1|,,Page 1 of 2|Checked by: AB,Date:,2019-06-01|Total,,0.1",
        "member,date,width|B1,2019-05-14,0.1|Crack lengths are in cm",
        "member,date,width|B1,2019-05-14,0.01|Note: widths in cm",
        "Member,Inspection,Crack|,date,width (mm)|B1,2019-05-14,0.1",
        "member,2019-05-14,|,length (m),width (mm)|B1,1.2,0.1",
        ",Length (m),Width (mm)|member,2019-05-14,2019-05-14|B1,1.2,0.1",
        "member,2019-05-14|Span 1|B1,0.1|Average,0.1",
        "member,date,width|B1,2019-05-14,0.1|Approved,2019-06-01,AB",
        "Date:,2019-05-14|member,width|B1,0.1",
        "date,Air temp (°C),B1 (cm)|2019-05-14,12,0.01|Max,12,0.01",
    ],
)
def test_ordinary_layouts(stock, csv, lines):
    assert read(stock, csv(lines)) == ONE


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("member,date,width|B1,2019-05-14,0.1|B2,,0.2", "row 3: column date is empty"),
        ("member,date,width|B1,2019-05-14,0.1|,,0.2", "row 3: column date is empty"),
        ("member,date,width|B1,2019-05-14,0.1|B3,soon,big", "row 3"),
        ("member,date,width|B1,2019-05-14,0.1|B2 2019-05-14 0.2,,", "row 3"),
        ("member,date,width (mm)|B1,2019-05-14,0.1|All widths in inches", "another unit"),
        ("member,date,width|B1,2019-05-14,0.1|Widths in inches|B2,2019-05-14,0.1", "only for those below"),
        ("member,date,width|B1,2019-05-14,0.1|Shear cracks|B2,2019-05-14,0.1", "crack_type"),
        ("Depth of carbonation (mm)|member,2016,2019|B1,1.2,1.5", '"depth", not crack widths'),
        ("member,2016,2019|B1,1.2,1.5|All values are lengths", '"lengths", not crack widths'),
        ("Section loss (%)|member,2016,2019|B1,2.5,3.5", "not crack widths"),
        ("Bearing movement (mm)|member,2016,2019|B1,2.5,3.5", "not crack widths"),
        ("member,date,width|B1,2019-05-14,10|Widths in 1/100 mm", "not converted"),
        ("Widths in thousandths of an inch|member,date,width|B1,2019-05-14,10", "not converted"),
        ("member,2016,2019|B1,7,6", "like ratings"),
        ("member,Length 2016,Length 2019|B1,1.2,1.5", "other measurements"),
        ("bridge,element,total,CS1,CS2,CS3,CS4|A,B1,80,60,20,0,0", "element data"),
        ("member,built|B1,1988", "bayesrc import members"),
        ("date,B1,B7|2019-05-14,0.1,0.2", '"B7" is not a stored member'),
        ("date,B1|2019-05-14,0.1|2019-06-14,-0.02", "width at installation is needed"),
    ],
)
def test_a_refusal_names_the_cause(stock, csv, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(stock, csv(lines))


def test_what_is_passed_over_is_named(stock):
    notes = stock.import_table("inspections", INPUTS / "sections-and-sign-off.csv", dry_run=True).notes
    assert any(note.startswith("4 row(s)") and '7 ("Maximum 0.2")' in note for note in notes)


def xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.strip("_"))
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(r, c, value).number_format = code
    book.save(path)
    return path


HEAD = ["member", "date", "width"]


@pytest.mark.parametrize(
    ("member", "width", "expected"),
    [
        ((7, "000"), (0.05, '0.0\\"'), ["007", 1.27, 1.27]),
        ((1, '"B"0'), (0.0125, '[Blue]0.00\\ \\c\\m;"closed"'), ["B1", 0.125, 0.125]),
        ((1.1, "0.0"), (0.1, '"<"0.0'), ["1.1", 0, 0.1]),
        ((1.1, "#,##0.00"), (0.1, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-'), ["1.10", 0.1, 0.1]),
        ((1.1, "General"), (200, 'General" µm"'), ["1.1", 0.2, 0.2]),
    ],
)
def test_what_a_format_shows_counts(stock, tmp_path, member, width, expected):
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("a")
    for column, (value, code) in enumerate((member, (42137, "0"), width)):
        sheet.write(0, column, HEAD[column])
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
    book.save(tmp_path / "f.xls")
    for file in (tmp_path / "f.xls", xlsx(tmp_path / "f.xlsx", a=[HEAD, [member, "2019-05-14", width]])):
        assert read(stock, file) == [[expected[0], "2019-05-14", *expected[1:]]]


def test_an_ods_file_is_read_as_it_is_shown(stock, tmp_path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    for cells in (HEAD, [(1.1, "1,10"), "2019-05-14", (0.05, "0,050 in")]):
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            number = isinstance(cell, tuple)
            made = (
                table.TableCell(valuetype="float", value=cell[0])
                if number
                else table.TableCell(valuetype="string")
            )
            made.addElement(text.P(text=cell[1] if number else cell))
            row.addElement(made)
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "f.ods"))
    assert read(stock, tmp_path / "f.ods") == [["1.10", "2019-05-14", 1.27, 1.27]]


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"a": [HEAD, [(1.14, "0.0"), "2019-05-14", 0.1]]}, "rounds to another id"),
        ({"a": [HEAD, ["B1", "2019-05-14", (0.1, '0.0" m"')]]}, 'unknown unit "m"'),
        (
            {"a": [HEAD, ["B1", "2019-05-14", 0.1]], "b": [HEAD, ["B9", "2020-05-14", 0.1]]},
            'sheet "b" row 2: "B9"',
        ),
        (
            {"a": [HEAD, ["B1", "2019-05-14", 0.1]], "b": [HEAD, ["B1", "2019-05-14", 0.2]]},
            'also in sheet "a"',
        ),
        ({"a": [HEAD, ["B1", "2019-05-14", 0.1]], "b": [["B1", "2020-05-14", 0.2]]}, "may hold readings"),
    ],
)
def test_a_workbook_that_does_not_settle_it_is_refused(stock, tmp_path, sheets, cause):
    with pytest.raises(InputError, match=cause):
        read(stock, xlsx(tmp_path / "f.xlsx", **sheets))


def test_one_workbook_gives_members_and_a_sheet_for_each_year(project, tmp_path):
    file = xlsx(
        tmp_path / "f.xlsx",
        Cover=[["Bridge 12"], ["Issued", "2022-07-01"], ["All widths are in inches"]],
        Stock=[["member", "built", "cover"], ["B1", "1988-03-01", 40.5]],
        _2019=[["member", "width"], ["B1", 0.01]],
        _2022=[["Second visit"], HEAD, ["B1", "2022-06-13", 0.02]],
        Lengths=[["member", 2019], ["B1", 1.5]],
    )
    project.import_table("members", file)
    assert '"Cover", "Stock", "Lengths"' in project.import_table("inspections", file).notes[1]
    rows = project.list_table("inspections").rows
    assert [(str(row["date"]), row["width_low_mm"], row["source_row"]) for row in rows] == [
        ("2019-07-01", 0.254, 2),
        ("2022-06-13", 0.508, 3),
    ]


def test_a_logger_needs_its_first_width_and_is_reduced_to_its_trend(stock, tmp_path):
    hours, start = np.arange(20_000), datetime(2020, 1, 1)
    change = 0.05 * hours / 8766 + 0.03 * np.sin(2 * np.pi * hours / 24)
    lines = [
        '"TOA5","Station 4","CR1000"',
        "TIMESTAMP,RECORD,BattV,Ch1,Ch2",
        "TS,RN,Volts,mm,mm",
        ",,Smp,Smp,Smp",
    ]
    lines += [
        f"{start + timedelta(hours=int(hour))},{hour},12.6,{value:.4f},{-9999 if hour % 9 == 0 else f'{-value:.4f}'}"
        for hour, value in zip(hours, change, strict=True)
    ]
    (file := tmp_path / "logger.dat").write_text("\n".join(lines))
    with pytest.raises(InputError, match="HEADING=MEMBER"):
        read(stock, file)
    channels = {"Ch1": "B1", "Ch2": "B2"}
    with pytest.raises(InputError, match="width at installation is needed"):
        read(stock, file, columns=channels)
    with pytest.raises(InputError, match="has closed by"):
        read(stock, file, columns=channels, initial_width=0.01)
    rows = read(stock, file, columns=channels, initial_width={"Ch1": 0.3, "B2": 0.5})
    assert len(rows) == 2 * 120
    for member, day, width, _ in rows:
        grown = 0.05 * (date.fromisoformat(day) - start.date()).days / 365.25
        assert width == pytest.approx(0.3 + grown if member == "B1" else 0.5 - grown, abs=0.008)


def laid_out(rng, readings):
    """Known readings by member and year, in a random layout: its lines, and the readings' dates and widths."""

    def pick(*options):
        return options[rng.integers(len(options))]

    unit, factor = pick(("mm", 1), ("inches", 25.4), ("cm", 10))
    where = pick("title", "footer", "heading", "cell", *["nowhere"] * (unit == "mm"))
    spell, middle = pick(("{}-05-14", "05-14"), ("14.05.{}", "05-14"), ("May {}", "05-15"), ("{}", "07-01"))
    member, day, width = pick(
        HEAD, ["Bauteil", "Datum", "Rissbreite"], ["Onderdeel", "Datum", "Scheurwijdte"]
    )
    separator, case, rough = pick(",", ";", "\t"), pick(str, str.lower), pick("", "~", "approx. ")
    tag, years, members = f" ({unit})" * (where == "heading"), (2016, 2019), ("B1", "B2")

    def cell(name, year):
        written = f"{rough}{readings[name, year]}{f' {unit}' * (where == 'cell')}"
        return written.replace(".", ",") if separator == ";" and not rough else written

    shape = pick("long", "visits", "two rows", "members")
    if shape == "long":
        head = [[member, day, width + tag]]
        body = [[case(m), spell.format(y), cell(m, y)] for m in members for y in years]
    elif shape == "visits":
        head = [[member, *(spell.format(y) + tag for y in years)]]
        body = [[case(m), *(cell(m, y) for y in years)] for m in members]
    elif shape == "two rows":
        head = [
            ["", spell.format(2016), "", spell.format(2019), ""],
            [member, *["length (m)", width + tag] * 2],
        ]
        body = [[case(m), "1.5", cell(m, 2016), "2.5", cell(m, 2019)] for m in members]
    else:
        head = [[day, *(case(m) + tag for m in members)]]
        body = [[spell.format(y), *(cell(m, y) for m in members)] for y in years]
    for remark in (
        ["Span 2"],
        ["Page 1 of 2"],
        [],
        ["Checked by:", "AB"],
        ["Maximum", *["0.9"] * (shape != "long")],
    ):
        if rng.random() < 0.4:
            body.insert(rng.integers(len(body) + 1), remark)
    titles = [["Bridge 12"]] * pick(0, 1) + [[f"Crack widths in {unit}"]] * (where == "title")
    rows = titles + head + body + [[f"All widths in {unit}"]] * (where == "footer")
    padded = [row + [""] * (len(head[-1]) - len(row)) * pick(0, 1) for row in rows]
    expected = [
        [m, f"{y}-{middle}", *[round(readings[m, y] * factor, 9)] * 2] for m in members for y in years
    ]
    return "|".join(map(separator.join, padded)), expected


def test_random_layouts_give_their_readings_or_a_refusal(stock, csv):
    rng, refused = np.random.default_rng(0), []
    for _ in range(100):
        readings = {(m, y): int(rng.integers(1, 90)) / 100 for m in ("B1", "B2") for y in (2016, 2019)}
        lines, expected = laid_out(rng, readings)
        try:
            assert read(stock, csv(lines)) == expected, lines
        except InputError as error:
            refused.append((lines, str(error)))
    assert len(refused) <= 5, refused
