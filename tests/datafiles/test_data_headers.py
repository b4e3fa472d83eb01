"""Headers that lack the problem's own names: the right columns, a warning, or a refusal."""

import re
from pathlib import Path

import pytest

from gbb_tui import InputError, solve
from gbb_tui.options import as_columns
from gbb_tui.reading.datafiles import read_table

DATA = Path(__file__).parents[1] / "data"
XY, XYW, XYZ = ["x", "y"], ["x", "y", "w?"], ["x", "y", "z"]
BODY = [[104, 2.5, 3.5, 4.5, 5.5], [101, 9.5, 8.5, 7.5, 6.5]]


@pytest.fixture
def read(tmp_path):
    def read(text, columns=XYW, choice=None):
        (tmp_path / "points.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "points.csv", columns, as_columns(choice) if choice else ())

    return read


def under(header, start=0):
    width = header.count(",") + 1
    return "\n".join([header, *(",".join(map(str, row[start : start + width])) for row in BODY)])


@pytest.mark.parametrize(
    ("header", "columns", "positions"),
    [
        ("Pt,E,N", XYW, [1, 2]),
        ("P,N,E,Z,Code", XYW, [2, 1]),
        ("Pt,E,N,H", XYZ, [1, 2, 3]),
        ("Punkt,Rechts,Hoch,Höhe", XY, [1, 2]),
        ("Stn,UTM_E,UTM_N,weight", XYW, [1, 2, 3]),
        ("Pt,weight,E,N", ["x", "y", "w"], [2, 3, 1]),
        ("X,lon,lat", XYW, [1, 2]),
        ("X,x,y", XYW, [1, 2]),
        ("gid,st_x,st_y", XYW, [1, 2]),
        ("px,py,pz", XYW, [0, 1]),
        ("LAT_DD,LONG_DD,ELEV_FT", XYW, [1, 0]),
        ("# Pt,E,N", XYW, [1, 2]),
        ("time,height", XY, [0, 1]),
        ("Station,Elevation", XY, [0, 1]),
        ("N,E", XY, [0, 1]),  # N is whole and E is not: a count, not a northing
        ("x,y,year", XYZ, [0, 1, 2]),
        ("t,v,sx,sy", ["x", "y", "dx", "dy"], [0, 1, 2, 3]),
        ("pt,eta,code", None, [0, 1, 2]),
    ],
)
def test_the_right_columns(read, header, columns, positions):
    expected = [[row[k] for k in positions] for row in BODY]
    assert read(under(header), columns).values.tolist() == expected


@pytest.mark.parametrize(
    "header", ["V1,V2,V3", "a,b,c", "E,N,population", "px,py,pw", "u,v,orders", "# u,v,foo"]
)
def test_a_weight_that_is_not_named_comes_with_a_warning(read, header):
    table = read(under(header, 1))
    assert table.values.tolist() == [row[1:4] for row in BODY]
    flag = re.search(r"is the weight.* --columns (\S+)\.", " ".join(table.notes))[1]
    assert read(under(header, 1), XYW, flag).values.tolist() == [row[1:3] for row in BODY]


@pytest.mark.parametrize(
    ("header", "flag"),
    [
        ("a,b,height", "a,b"),
        ("# a,b,height", "a,b"),
        ("u,v,temperature", "u,v"),
        ("E,N,quality", "E,N"),
        ("Pt,V1,V2", "V1,V2"),
        ("t,px,py", "px,py"),
        ("first one,other,third", "1,other"),
    ],
)
def test_an_unclear_header_is_refused_with_a_flag_that_works(read, header, flag):
    with pytest.raises(InputError, match=f"as in --columns {flag}"):
        read(under(header))
    assert read(under(header), XYW, flag).values.shape == (2, 2)


@pytest.mark.parametrize(
    ("header", "columns"),
    [("Pt,E,N", XYZ), ("t,px,py", XYZ), ("E,N,H", ["x", "y", "w"]), ("a,b,vx,vy", XY)],
)
def test_a_missing_column_is_not_made_up(read, header, columns):
    with pytest.raises(InputError, match="--columns"):
        read(under(header), columns)


def test_points_may_share_a_number_or_have_a_letter(read):
    assert read("Pt,E,N\n7,1.5,2\n7,3,4\nBM1,5,6").values.tolist() == [[1.5, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("text", ["Pt,E,N\n7,1.5,\n9,2.5,", "WKT,visits,year\n,120,2019"])
def test_other_columns_do_not_stand_in_for_an_empty_one(read, text):
    with pytest.raises(InputError, match="is empty"):
        read(text)


def test_a_module_whose_columns_are_all_optional(read):
    with pytest.raises(InputError, match="no column holds numbers"):
        read("id,name\n4,Ulm", ["w?"])
    assert read("v\n1\n2", ["t?"]).values.tolist() == [[1], [2]]


def test_a_survey_file():
    result = solve("weber", data=DATA / "survey.csv", no_log=True)
    assert result.x == pytest.approx([651234.94, 5241876.98], abs=0.01)


def test_a_gis_export():
    result = solve("weber", data=DATA / "wkt.csv", no_log=True)
    assert result.x == pytest.approx([4.627, 52.078], abs=0.002)
    assert "--columns w=visits" in result.notes[-1]


@pytest.mark.parametrize(
    ("text", "columns", "choice", "expected"),
    [
        ("name,geometry\nA,POINT (1 2)\nB,POINT (3 4)", XYW, None, [[1, 2], [3, 4]]),
        ("WKT\nPOINT (1 2)\nPOINT (3 4)", XYW, None, [[1, 2], [3, 4]]),
        ("POINT (1 2)\nPOINT (3 4)", XYW, None, [[1, 2], [3, 4]]),
        ("geom,weight\nSRID=4326;POINT(1 2),3", XYW, None, [[1, 2, 3]]),
        ("geom;id\nPoint Z (1 2 3);7", XYW, None, [[1, 2]]),
        ("geom;id\nPoint Z (1 2 3);7", XYZ, None, [[1, 2, 3]]),
        ("geom,x,y\nPOINT (1 2),5,6", XYW, None, [[5, 6]]),
        ("geom,a,b\nPOINT (1 2),5,6", XYW, "w=b", [[1, 2, 6]]),
        ("geom,a,b\nPOINT (1 2),5,6", None, "geom,a", [[1, 2, 5]]),
        ("geom,a,b\nPOINT (1 2),5,6", None, None, [[5, 6]]),
    ],
)
def test_wkt_points(read, text, columns, choice, expected):
    assert read(text, columns, choice).values.tolist() == expected


@pytest.mark.parametrize(
    "cell",
    ['"LINESTRING (0 0, 1 1)"', '"(52.37, 4.90)"', '"c(4.9, 52.3)"', "0101000020E6" + "4A" * 19],
)
def test_attributes_do_not_stand_in_for_places_that_are_text(read, cell):
    with pytest.raises(InputError, match="where seems to hold the places"):
        read(f"where,visits,year\n{cell},120,2019\n{cell},80,2021")


def test_a_pair_of_names_beside_wkt_points_gets_a_warning(read):
    assert "use --columns geom." in read("geom,vx,vy\nPOINT (1 2),5,6").notes[1]


def test_a_shape_among_points_is_named(read):
    with pytest.raises(InputError, match=r"row 3, column WKT: .* not a single WKT point"):
        read("WKT,id\nPOINT (1 2),1\nPOINT EMPTY,2\nPOINT (3 4),3")


@pytest.mark.parametrize("angle", ["7°20'10.5\"E", "N 45° 10.5′", "45:10:11", "45.17N", "7.5°"])
def test_degrees_and_minutes_get_a_request_for_decimal_degrees(read, angle):
    with pytest.raises(InputError, match=r"row 2, column lon: .*decimal degrees"):
        read(f"name,lon,lat\nA,{angle},{angle}\nB,{angle},{angle}")


@pytest.mark.parametrize(
    ("longitudes", "seam"),
    [
        ([178.4, -175.2, 168.3], ["180"]),
        ([359.5, 2.5, 350.5], ["0"]),
        ([-5.5, 8.5, 20.5], []),
        ([178.4, 184.8, 168.3], []),
        ([-120.5, 0.5, 140.5], []),
    ],
)
def test_points_on_both_sides_of_the_jump_in_longitude(read, longitudes, seam):
    for text in ("lat,lon" + "\n-18,{}" * 3, "WKT" + "\nPOINT ({} -18)" * 3):
        notes = " ".join(read(text.format(*longitudes)).notes)
        if "WKT" not in text or max(longitudes) < 180:
            assert re.findall(r"both sides of longitude (\d+)", notes) == seam


@pytest.mark.parametrize("line", ["#B", "% 3", "// side door", "12 # rear", "\n#B", '#""B""'])
def test_a_line_inside_a_quoted_cell_is_no_comment(read, line):
    text = f'address,x,y\n"Mill",0,0\n"Quay 12\n{line}",7,8\n# a "remark\n5\'11",1,2\n# end'
    assert read(text).values.tolist() == [[0, 0], [7, 8], [1, 2]]
