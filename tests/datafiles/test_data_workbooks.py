"""Workbooks that other programs write."""

import zipfile
from pathlib import Path

import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table

pytest.importorskip("openpyxl")

XY = ["x", "y"]
FORMULAS = Path(__file__).parents[1] / "data" / "formulas.xlsx"  # miles,x,y, from XlsxWriter


@pytest.fixture
def edited(tmp_path):
    def edited(*changes):
        with zipfile.ZipFile(FORMULAS) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
            parts = {name: old.read(name).decode() for name in old.namelist()}
            for before, after in changes:
                assert any(before in xml for xml in parts.values())
                parts = {name: xml.replace(before, after) for name, xml in parts.items()}
            for name, xml in parts.items():
                new.writestr(name, xml)
        return tmp_path / "a.xlsx"

    return edited


def saved(row, value):
    return f"A{row}*1.609</f><v>0", f"A{row}*1.609</f><v>{value}"


@pytest.mark.parametrize("mark", ['fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"'])
def test_formulas_that_were_never_calculated(edited, mark):
    with pytest.raises(InputError, match=r'row 2, .*"=A2\*1.609" .*never calculated'):
        read_table(edited(('fullCalcOnLoad="1"', mark)), XY)


def test_they_do_no_harm_in_a_column_that_is_left_out():
    assert read_table(FORMULAS, XY, ["1", "3"]).values.tolist() == [[10, 1], [20, 5], [40, 2]]


def test_an_array_formula_covers_its_whole_area(edited):
    path = edited(("<f>A2", '<f t="array" ref="B2:C2">A2'), ('"C2"><v>1', '"C2"><v>0'))
    with pytest.raises(InputError, match="never calculated"):
        read_table(path, XY, ["1", "3"])


def test_values_that_the_writer_supplied_are_read(edited):
    table = read_table(edited(saved(2, 16), saved(3, 32), saved(4, 64)), XY)
    assert table.values[:, 0].tolist() == [16, 32, 64]
    assert len(table.notes) == 1


def test_a_zero_that_may_be_true_gets_a_warning(edited):
    assert "in B3, which" in read_table(edited(saved(2, 16), saved(4, 64)), XY).notes[1]
    assert "in B2, B3, B4" in read_table(edited((' fullCalcOnLoad="1"', "")), XY).notes[1]


def test_strict_open_xml(edited):
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    parts = ("spreadsheetml", "officeDocument", "drawingml")
    path = edited(
        *[(f"{usual}/{part}/2006/", f"{strict}/{part}/") for part in parts],
        ("<workbook ", '<workbook conformance="strict" '),
        ("<workbookPr ", '<workbookPr dateCompatibility="0" '),
        *[saved(row, row) for row in (2, 3, 4)],
    )
    assert read_table(path, XY).values.tolist() == [[2, 1], [3, 5], [4, 2]]
