import datetime
import json

import openpyxl
import pandas as pd
import pytest

from support.refusals import assert_refused
from trapwave.workflow.grid import load_sweep

CONFIG = {"coating": {"permittivity": 3.2, "conductivity": 1e-5}, "earth": "sea-water"}
CLEAN = """\
site,frequency,thickness,latitude
Ålesund,100000,0.305,78.25
007,1500000,1.5,-70
"""
EXPECTED = {
    "site": ["Ålesund", "007"],
    "frequency": [1e5, 1.5e6],
    "thickness": [0.305, 1.5],
    "latitude": [78.25, -70.0],
}


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8", **changes):
        (tmp_path / "cores.csv").write_bytes(text.encode(encoding))
        return CONFIG | {"cases": tmp_path / "cores.csv"} | changes

    return write


def columns(sweep):
    return {name: sweep.coordinates[name].values.tolist() for name in EXPECTED}


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1500000", "1 500 000").replace("100000", "100\u00a0000"),
        CLEAN.replace(",", " , ").replace("\n", ",\n"),
        "sep=,\nIce cores, 2024\nThickness\n\n" + CLEAN.replace("\n", "\n,,,\n\n") + "# end",
        "site,Frequency [kHz],Thickness (cm),latitude\nÅlesund,100,30.5,78.25\n007,1500,150,-70",
        "site,frequency_kHz,coating thickness/cm,latitude\n"
        "Ålesund,100,30.5,78.25\n007,1.5 MHz,150,-70",
        "site,frequency (kHz),thickness,latitude\n,kHz,(cm),\n"
        "Ålesund,100,30.5,78.25\n007,1500,150,-70",
        'site,frequency,thickness,latitude\nÅlesund,100\u00a0kHz,"30,5 cm","78,25"\n'
        '007,"1,5E+06","1,500",-70',
        "site;frequency;thickness;latitude\nÅlesund;100.000,0;0,305;78,25\n007;1.500.000;1,500;-70",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_ordinary_table_reads_like_a_clean_one(table, text, encoding):
    sweep = load_sweep(table(text, encoding))
    assert columns(sweep) == EXPECTED
    assert ["Windows-1252" in text for text in sweep.warnings] == [True] * (encoding == "cp1252")


def test_cases_combine_with_axes_and_are_embedded(table):
    sweep = load_sweep(table(CLEAN, earth={"material": ["land", "sea-water"]}))
    assert sweep.ground_sizes == {"case": 2, "earth_material": 2}
    assert sweep.coordinates["case"].values.tolist() == [1, 2]
    grounds = sweep.paths({"case": [1, 0], "earth_material": [0, 0]}).grounds
    assert grounds.thickness.tolist() == [[1.5], [0.305]]
    assert sweep.paths_at({"case": 2, "earth_material": "land"}).grounds.frequency.tolist() == [
        1.5e6
    ]
    again = load_sweep(json.loads(json.dumps(sweep.config, allow_nan=False)))
    assert (again.config, columns(again)) == (sweep.config, EXPECTED)
    assert load_sweep(table(CLEAN.replace("1.5", "1.6"))).config != load_sweep(table(CLEAN)).config


def test_the_path_is_relative_to_the_config(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a b.tsv").write_text(CLEAN.replace(",", "\t"), "utf-8")
    (tmp_path / "sweep.json").write_text(json.dumps(CONFIG | {"cases": "data\\a b.tsv"}))
    assert columns(load_sweep(tmp_path / "sweep.json")) == EXPECTED


def test_a_table_may_give_everything(table):
    text = (
        "frequency,layer2_thickness,layer2_material,layer1_thickness,layer1_permittivity,"
        "layer1_resistivity (kΩ·m),earth_permittivity,earth_conductivity\n"
        "1e5,2,Cold Ice,1,1.5,10,70,inf"
    )
    sweep = load_sweep({"cases": table(text)["cases"]})
    grounds = load_sweep(json.loads(json.dumps(sweep.config))).paths({"case": [0]}).grounds
    assert grounds.thickness.tolist() == [[1, 2]]
    assert grounds.conductivity.tolist() == [[1e-4, 1e-5, float("inf")]]


def test_a_dataframe_serves_as_a_table():
    assert columns(load_sweep(CONFIG | {"cases": pd.DataFrame(EXPECTED)})) == EXPECTED


def test_labels_come_through_unchanged(table):
    text = (
        "case,thickness,Core ID,depth (m),status,date,version,code\n"
        "a,1,2024_01,3,ok,01/02/2024,1.1,12E3\nb,1,=1+1,,NA,2024-02-01,1.10,7"
    )
    sweep = load_sweep(table(text, frequency=1e5))
    for loaded in (sweep, load_sweep(json.loads(json.dumps(sweep.config, allow_nan=False)))):
        found = {
            n: str(c.values.tolist()) for n, c in loaded.coordinates.items() if "case" in c.dims
        }
        assert found == {
            "case": "['a', 'b']",
            "thickness": "[1.0, 1.0]",
            "Core_ID": "['2024_01', '=1+1']",
            "depth": "[3.0, nan]",
            "case_status": "['ok', 'NA']",
            "date": "['01/02/2024', '2024-02-01']",
            "version": "['1.1', '1.10']",
            "code": "['12E3', '7']",
        }
        assert loaded.warnings == []


@pytest.mark.parametrize(
    ("heading", "advice"),
    [
        ("earth_raduis (km)", "'earth_radius'"),
        ("thicknes", "'thickness'"),
        ("Conductivity (mS/m)", "'earth_conductivity'"),
        ("distance", "fields.distance"),
    ],
)
def test_a_label_that_looks_like_an_input_is_warned_of(table, heading, advice):
    config = table(CLEAN.replace("latitude", heading), fields={"distance": 1e4})
    (warning,) = load_sweep(config).warnings
    assert heading in warning
    assert advice in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\n" + CLEAN.replace("1.5", ""), "row 5, column 'thickness': the cell is empty"),
        (CLEAN.replace("1.5", "n/a"), "row 3, column 'thickness': 'n/a' is not a number"),
        (CLEAN.replace("1.5", "nan"), "row 3, column 'thickness'"),
        (CLEAN.replace("1.5", "-1"), "row 3, column 'thickness': '-1' is outside"),
        (CLEAN.replace("1.5", '"1,500"'), "row 3, column 'thickness': '1,500' is ambiguous"),
        ("frequency;thickness\n100000;1.500", "'1.500' is ambiguous"),
        ("frequency;thickness\n100.000;1,5", "'100.000' is ambiguous"),
        (CLEAN.replace("1.5", "1,5"), "row 3 has more cells"),
        (CLEAN.replace("78.25", '"78.25'), "row 2: a quote is never closed"),
        (CLEAN.replace("thickness", "thickness (kHz)"), "'kHz' is not a unit of thickness"),
        (CLEAN.replace("frequency", "frequency_mhz"), "ambiguous"),
        (CLEAN.replace("latitude", "Thickness (cm)"), "an earlier column"),
        (CLEAN.replace("latitude", "site"), "heading is repeated"),
        (CLEAN.replace("thickness", "thicknes"), "Did you mean 'thickness'"),
        (CLEAN.replace("site", "case").replace("007", "Ålesund"), "row 3, column 'case'"),
        ("frequency,thickness,coating_permittivity\n1e5,1,3", "has a column coating_permittivity"),
        ("frequency,thickness,ice_thickness,ice_material\n1e5,1,1,land", "layer 'ice'"),
        ("frequency,thickness\n\n", "no rows"),
        ("a,b\n1,2", "no header"),
        ("thickness\n" + "1\n" * 2_100_000, "limit of 2_000_000 rows"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_table_is_refused(table, text, message):
    assert_refused(table(text), message)


def test_a_column_that_names_no_medium_is_offered_both(table):
    (warning,) = load_sweep(table(CLEAN.replace("latitude", "conductivity"))).warnings
    assert "'coating_conductivity' or 'earth_conductivity'" in warning


def test_a_temperature_is_checked_against_the_material_of_its_own_row(table):
    text = "thickness,earth_material,earth_temperature\n1,pure-ice,-20\n1,sea-water,20\n"
    sweep = load_sweep(table(text, frequency=1e5, earth={"salinity": [30, 35, 38]}))
    assert sweep.ground_sizes == {"case": 2, "earth_salinity": 3}
    config = table(text + "1,pure-ice,20", frequency=1e5, earth=None)
    assert_refused(config, "row 4, column 'earth_temperature'", "limits for pure-ice")


@pytest.mark.parametrize("oddity", [None, "format", "error", "far cell"])
def test_a_workbook_reads_the_same_whatever_else_it_holds(tmp_path, oddity):
    book = openpyxl.Workbook()
    book.active.append([])
    book.active.append([None, *EXPECTED, "day", "core", "checked"])
    for row in zip(*EXPECTED.values(), strict=True):
        book.active.append([None, *row, datetime.datetime(2024, 2, 1), 7, True])
    notes = book.create_sheet()
    notes["A1"] = "#DIV/0!" if oddity == "error" else 0.5
    notes["A1"].number_format = "0%" if oddity == "format" else "0.00"
    notes["XFD1048576" if oddity == "far cell" else "B2"] = 1
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.save(path := tmp_path / "cores.xlsx")
    labels = {"day": ["2024-02-01"] * 2, "core": [7, 7], "checked": ["True"] * 2}
    assert str(load_sweep(CONFIG | {"cases": path}).config["cases"]) == str(EXPECTED | labels)
    book.active["D4"] = "#N/A" if oddity == "error" else -1
    book.save(path)
    assert_refused(
        CONFIG | {"cases": path}, "row 4, column 'thickness'", str(book.active["D4"].value)
    )


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Cores")
    sheet.append(["Ice cores"])
    sheet.append([])
    sheet.append(
        [None, "site", "frequency (kHz)", "thickness", "latitude", "earth_salinity", "day"]
    )
    sheet.append([None, "Ålesund", 100, 30.5, 78.25, 0.035, datetime.date(2024, 2, 1)])
    sheet.append([None, 7, "1.5 MHz", 1.5, -70, 30, None])
    for cell, number_format in (("D4", '0.0" cm"'), ("F4", "0.0%"), ("B5", "000")):
        sheet[cell].number_format = number_format
    book.save(path := tmp_path / "cores.xlsx")
    sweep = load_sweep(CONFIG | {"cases": path})
    assert columns(sweep) == EXPECTED
    assert sweep.coordinates["earth_salinity"].values.tolist() == [35, 30]
    assert sweep.coordinates["day"].values.tolist() == ["2024-02-01", ""]

    book.copy_worksheet(sheet)["D5"] = "=1+1"
    book.save(path)
    assert_refused(CONFIG | {"cases": path}, "choose one")
    assert columns(load_sweep(CONFIG | {"cases": f"{path}#cores"})) == EXPECTED
    assert_refused(CONFIG | {"cases": f"{path}#Cores Copy"}, "row 5, column 'thickness'")
    path.write_bytes(path.read_bytes()[:500])
    assert_refused(CONFIG | {"cases": path}, "not a readable xlsx")
