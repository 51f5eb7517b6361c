import datetime

import openpyxl
import pytest

from meshheat.inputs.errors import InputError
from meshheat.inputs.table import Column, read_table

WANTED = {"time": Column("s", ("t",)), "altitude": Column("m"), "mach": Column(""), "alpha": Column("deg")}
PLAIN = "time,altitude,mach\n0,60000,20\n1.5,59500,19.5\n"
TECPLOT = 'TITLE = "J=9"\nVARIABLES = "time"\n"altitude (km)"\n"mach"\nZONE T="I=7"\n I=2, J=1, K=1\n'


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "table.csv", WANTED)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((PLAIN, code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        (PLAIN.replace(",", "\t").replace(".", ","), "utf-16"),
        (
            "sep=;\nDescente n°1;;\n;;\nTIME (S);Altitude [KM];Mach (-)\n0;60;20\n;;\n1,5;59,5;19,5\n",
            "cp1252",
        ),
        ("Time, altitude, Mach\n\nt_ms,altitude_rate,altitude_km,mach\n0,9,60,20\n1500,9,59.5,19.5", "utf-8"),
        ("time,altitude,mach\ns,km,\n0,60,20\n1.5,59.5,19.5\nSource: a test\n", "utf-8"),
        ('time,altitude,mach,note\n0,"60,000",20,"a, b"\n1.5,"59,500.0",19.5,\n', "utf-8"),
        ("time;altitude;mach\n0;60.000;20\n1,5;59\u202f500;19,5\n", "utf-8"),
        ("# time   altitude (km)  mach\n  0.0D0  6.0D+1  20\n# midway\n  1.5  59.5  19.5\n", "utf-8"),
        ('time,"altitude\n(km)",mach,note\n0,60,20,"two\r\nlines"\n1.5,59.5,19.5,\n', "utf-8"),
        ("time,altitude (km),altitude (ft),mach\n0,60,196850,20\n1.5,59.5,195210,19.5\n", "utf-8"),
        ("time,altitude INS,altitude,mach\n0,1,60000,20\n1.5,2,59500,19.5\n", "utf-8"),
        ("Time (s) Bank angle (deg) Altitude (km) Mach ()\n0 5 60 20\n1.5 5 59.5 19.5\n", "utf-8"),
        ("variables = time, altitude, mach\n0, 6e4, 20\n1.5, 59500, 19.5\n", "utf-8"),
        (TECPLOT + " DATAPACKING=BLOCK\n DT=(SINGLE SINGLE SINGLE )\n0 1.5 60\n59.5 20 19.5\n", "utf-8"),
        (TECPLOT + ' DATAPACKING=POINT\n0 60\n20\n1.5 59.5\n19.5\nTEXT X=1, T="end"\n', "utf-8"),
        (TECPLOT.replace("I=2", "I=1") + "0 60 20\nZONE\n1*1.5 59.5 19.5\n", "utf-8"),
        ("time,altitude,mach\n0 s,60km,20\n1500 ms,59500 m,19.5\n", "utf-8"),
    ],
)
def test_one_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    columns = read(tmp_path, text, encoding).columns
    assert {name: list(values) for name, values in columns.items()} == {
        "time": [0, 1.5],
        "altitude": [60000, 59500],
        "mach": [20, 19.5],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time;altitude\n0;60,000\n1;59,000", "line 2.*could be 60.000 or 60000"),
        ("time;altitude\n0;60.000\n1;59.000", "line 2.*could be"),
        ("time,altitude\n0,60\n1,5,59,5", "line 3: there are 4 values under 2"),
        ("time,altitude\n0,60\n\n1,\n2,58", "line 4: the altitude must be a number, but is empty"),
        ("time,altitude\n0,60\n1,NaN\n2,58", "line 3.*'NaN'"),
        ("time,altitude\n0,60\n#N/A,59\n2,58", "line 3.*'#N/A'"),
        ("time,altitude\n0,1e999", "line 2.*finite"),
        ("time,altitude\n0:30,60", "line 2: the time"),
        ("time,altitude\n0,60km\n1,59", "line 3.*no unit"),
        ("time,altitude (kg)\n0,60", "'kg', which does not convert to m"),
        ("time,altitude (m),altitude (ft)\n0,1,3", "could both be the altitude"),
        ("0,60\n1,59", "no header"),
        ("Run 4\nclock,level\n0,60\n1,59", "has the columns 'clock', 'level'"),
        ("time,altitude (pm)\n0,60", "'pm', which does not convert"),
        (TECPLOT + "0 60 20\n1.5 59.5\n", "line 7: the zone has 5 values"),
        (TECPLOT.replace("J=1", "J=2") + "0 60 20\n", "not a plain list of points"),
        ("#!TDV112", "binary Tecplot"),
        ("time,altitude\n", "no rows"),
        ("", "no header"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_rule_names_the_line_of_the_file_that_breaks_it(tmp_path):
    table = read(tmp_path, "Flight 3\n\ntime,altitude,bank\n0,5,1\n\n1,-5,1\n")
    assert table.ignored == ("bank",)
    with pytest.raises(InputError, match="line 6: it must fly"):
        table.check(table.columns["altitude"] > 0, "it must fly")


def test_a_workbook_is_read_from_the_visible_sheet_that_has_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on time and altitude"])
    hidden, sheet = book.create_sheet("old"), book.create_sheet("path")
    hidden.sheet_state = "hidden"
    for row in (["time", "altitude", "mach"], [0, 1, 1]):
        hidden.append(row)
    sheet["B1"] = "Flight 3"
    sheet.append([None, "Time", "Altitude\n(km)", "Mach", 'a "note"'])
    sheet.append([None, datetime.timedelta(0), 60.125, 20, '"so'])
    sheet.append([None, datetime.timedelta(seconds=90), 59.5, "19.5"])
    book.save(tmp_path / "table.xlsx")
    table = read_table(tmp_path / "table.xlsx", WANTED)
    assert {name: list(values) for name, values in table.columns.items()} == {
        "time": [0, 90],
        "altitude": [60125, 59500],
        "mach": [20, 19.5],
    }
    assert table.lines.tolist() == [3, 4]


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_table(tmp_path / "none.csv", WANTED)
