"""An equation with data is a least-squares fit of the columns that it names."""

import numpy as np
import pandas as pd
import pytest

from gbb_tui import InputError, solve
from gbb_tui.common.interrupts import Interrupts
from gbb_tui.numerics.graph.losses import fit_in
from gbb_tui.options import Options
from gbb_tui.reading.loading.loader import load
from gbb_tui.reading.tracing.objective import Objective
from gbb_tui.running.solving.jobs import Job
from tests.helpers import ROOT, gbb, gbb_json

LINE = "a=-9:9,b=-9:9"
WAVE = "volts = amp*sin(freq*t) + level"
WAVE_OPTIONS = {"box": "amp=0:5,freq=0.1:10,level=-3:3", "data": ROOT / "docs" / "wave.csv"}


@pytest.fixture
def table(tmp_path):
    def write(header, rows="0,1\n1,3\n2,5\n4,9"):
        (path := tmp_path / "data.csv").write_text(f"{header}\n{rows}\n", encoding="utf-8")
        return path

    return write


def line_of(equation, data, **options):
    result = solve(equation, data=data, box=LINE, no_log=True, **options)
    assert result.success, result.message
    return pytest.approx(result.x, abs=1e-4)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_it_agrees_with_linear_algebra_in_any_unit(scale):
    chance = np.random.default_rng(0)
    u, v, noise = chance.normal(size=(3, 30))
    y = scale * (2 * u - 3 * v + 0.1 * noise)
    best, (least,), *_ = np.linalg.lstsq(np.column_stack([u, v]), y)
    box = dict.fromkeys("ab", (-9 * scale, 9 * scale))
    result = solve("y = a*u + b*v", data=pd.DataFrame({"v": v, "y": y, "u": u}), box=box)
    assert result.success and result.x == pytest.approx(best, rel=1e-4, abs=0)
    assert least * (1 - 2e-6) <= result.lower_bound <= least * (1 + 1e-12)


@pytest.mark.parametrize(
    ("header", "equation"),
    [
        ("x,y", "y = a*x + b"),
        ("x,y", "a*x + b = y"),
        ("x,y", "y - b - a*x = 0"),
        ("y,x", "x = a*y + b"),
        ("Time (s),Flow rate [l/s]", "flow_rate = a*time + b"),
        ("Time (s),Flow rate [l/s]", "'Flow rate [l/s]' = a*Time_s + b"),
        ("Time (s),Flow rate [l/s]", "'flow rate' = a*`Time (s)` + b"),
        ("t / s,U in V", "U = a*t + b"),
        ("t,T", "T = a*t + b"),
        ("lambda,yield", "yield = a*lambda + b"),
        ("exp,max", "max = a*exp + b*exp(0)"),
        ("2019,2020", "'2020' = a*'2019' + b"),
        ("id,n", "n = a*id + b"),
        ("np,rows", "rows = a*np + b"),
        ("e,pi", "pi = a*'e' + b"),
        ('x\\,"$y"""""""', "'$y\"\"\"' = a*'x\\' + b"),
    ],
)
def test_headers_are_only_text(table, header, equation):
    assert line_of(equation, table(header)) == [2, 1]


def test_unused_columns_are_ignored_and_rows_with_gaps_are_skipped_aloud(table):
    rows = "A,0,1,\nB,1,,7\nC,2,5,x\nD,NA,6,\nE,4,9,\nF,5,11,"
    result = solve("y = a*x + b", data=table("site,x,y,remark", rows), box=LINE)
    assert result.x == pytest.approx([2, 1], abs=1e-4)
    assert result.notes[0].startswith("Read 4 points")
    assert result.notes[1] == "Skipped 2 rows with a missing value: 3, 5."


def test_a_masked_value_is_missing():
    y = np.ma.masked_equal([1, 3, -999, 7], -999)
    assert line_of("y = a*x + b", {"x": [0, 1, 2, 3], "y": y}) == [2, 1]
    lines = ["x,y", "0,1", "1,3", "2,", "3,7"]
    fields = np.genfromtxt(lines, delimiter=",", names=True, dtype=int, usemask=True)
    assert line_of("y = a*x + b", fields) == [2, 1]


def test_a_left_side_may_be_a_formula(table):
    x = np.arange(5.0)
    assert line_of("log(y) = a*x + b", {"x": x, "y": np.exp(2 * x + 1)}) == [2, 1]


@pytest.mark.parametrize("equation", ["log(x) = a*y + b", "y = a*log(x) + b", "b*y = a/x + 1"])
def test_a_row_that_no_parameters_can_fit_is_named(table, equation):
    result = solve(equation, data=table("x,y"), box=LINE)
    assert result.status == "error" and "has no value in row 2, where" in result.message
    assert "ValueError" not in result.message


def test_columns_without_headers_must_be_assigned():
    rows = [[0, 1], [1, 3], [2, 5]]
    with pytest.raises(InputError, match="--columns y=N,x=N"):
        solve("y = a*x + b", data=rows, box=LINE)
    assert line_of("y = a*x + b", rows, columns="x=1,y=2") == [2, 1]


@pytest.mark.parametrize(
    ("header", "equation", "pointed_at", "advice"),
    [
        ("time,y", "y = a*tiem + b", "tiem + b", "Did you mean time?"),
        ("u,v", "v = a*x + b", "x + b", "The columns are u, v."),
        ("x,y", "y = a*x + b + c", "c", "c=LOW:HIGH"),
        ("e,y", "y = a*e + b", "e + b", "both a column and a number"),
        ("T (K),T (C)", "T = a + b", "T = a + b", "could be column 1"),
        ("x,flow rate", "flow rate = a*x + b", "rate = a*x + b", "'flow rate'"),
        ("x,y", "a*x + b", "a*x + b", "give an equation"),
    ],
)
def test_no_column_is_guessed(table, header, equation, pointed_at, advice):
    with pytest.raises(InputError) as error:
        solve(equation, data=table(header), box=LINE)
    cause, line, caret = str(error.value).split("\n")
    assert advice in cause
    assert line[caret.index("^") :] == pointed_at


@pytest.mark.parametrize(
    ("equation", "title"),
    [
        ("y = a*sqrt(x) + b", "y against x"),
        ("y = a*x + b*z", "y, measured against fitted"),
        ("y = a + b", "y, measured against fitted"),
        ("(x - a)^2 + (y - b)^2 = 1", "Left side minus right, by row"),
    ],
)
def test_each_kind_is_drawn_and_recognised_as_least_squares(equation, title):
    x = np.linspace(0, 1, 50)
    problem = load(equation, Options(box=LINE, data={"x": x, "y": x**2, "z": 1 - x**3}))
    picture = problem.picture(np.ones(2))
    assert picture.title == title and {layer.kind for layer in picture.layers} == {"dot", "line"}
    assert fit_in(Objective(problem).graph).is_least_squares


def test_a_fit_resumes_without_its_file_and_is_written_out_as_the_same_problem(tmp_path):
    whole = solve(WAVE, **WAVE_OPTIONS, seed=1)
    (copy := tmp_path / "wave.csv").write_bytes(WAVE_OPTIONS["data"].read_bytes())
    out = tmp_path / "part.sqlite"
    solve(WAVE, box=WAVE_OPTIONS["box"], data=copy, seed=1, max_iterations=5, out=out)
    gbb("new", "mine", "--like", WAVE, f"--box={WAVE_OPTIONS['box']}", cwd=tmp_path)
    written = solve(tmp_path / "mine.py", data=copy, relative_epsilon=1e-6, seed=1)
    copy.unlink()
    rest = Job(resume=out).begin(Interrupts()).run()
    assert whole.x == rest.x == written.x == pytest.approx([2, 1.7, 0.5], abs=0.05)
    assert whole.iterations == rest.iterations == written.iterations


def test_a_refused_row_has_its_number_in_the_file_after_a_gap(table):
    result = solve("y = a*log10(x) + b", data=table("x,y", "1,\n2,3\n0,5\n4,9"), box=LINE)
    assert "in row 4, where" in result.message


def test_columns_in_no_stated_order_are_refused(table):
    with pytest.raises(InputError, match=r"--columns x=1,y=2$"):
        solve("y = a*x + b", data=table("mass,rate"), box=LINE, columns="1,2")
    with pytest.raises(InputError, match="--columns y=N,x=N") as error:
        solve("y = a*x + b", data=table("mass,rate"), box=LINE)
    assert "LOW:HIGH" not in str(error.value)
    assert line_of("y = a*x + b", table("mass,rate"), columns="x=1,y=2") == [2, 1]


@pytest.mark.parametrize(("header", "name"), [("E (eV)", "e"), ("E", "e"), ("PI [%]", "pi")])
def test_a_constant_that_could_be_a_column_is_refused(table, header, name):
    with pytest.raises(InputError, match="both a column and a number"):
        solve(f"y = a*{name} + b", data=table(f"{header},y"), box=LINE)
    assert line_of(f"y = a*'{name}' + b", table(f"{header},y")) == [2, 1]


def test_a_constant_is_clear_once_another_name_has_the_column(table):
    assert line_of("y = a*E + b*log(e)", table("E (eV),y")) == [2, 1]


@pytest.mark.parametrize("equation", ["k = a*T + b", "a*T + b = log(k)", "T = a*k + b"])
def test_a_parameter_may_not_take_the_only_data_of_a_side(table, equation):
    with pytest.raises(InputError, match="take k out of --box"):
        solve(equation, data=table("T (K),k (1/s)"), box=f"{LINE},k=1:2")


def test_any_other_parameter_that_is_named_like_a_column_is_noted(table):
    result = solve("y = a*x + b", data=table("x,y,b (m)", "0,1,7\n1,3,7\n2,5,8"), box=LINE)
    assert result.success and 'the column "b (m)" is not used' in result.notes[1]


@pytest.mark.parametrize(("header", "place"), [("x,rate", "left"), ("rate,y", "right")])
def test_a_side_without_data_is_noted_if_a_column_is_left_unread(table, header, place):
    mistaken = "y" if place == "left" else "x"
    result = solve(
        "y = a*x + b", data=table(header), box=f"{LINE},{mistaken}=0:9", max_iterations=0
    )
    assert f"The {place} side has no data" in result.notes[1] and "not read rate" in result.notes[1]


def test_a_radius_may_stand_alone_on_a_side(table):
    data = table("name,x,y", "A,0,2\nB,2,0\nC,0,-2")
    result = solve("r = hypot(x - a, y)", data=data, box="a=-1:1,r=0:9")
    assert result.x == pytest.approx([0, 2], abs=1e-4) and "no data" not in "".join(result.notes)


def test_constants_and_concentrations_get_advice_that_works(table):
    data = table("[S] (mM),y")
    with pytest.raises(InputError, match=r"R=8\.314:8\.314"):
        solve("y = a*S + b*R", data=data, box=LINE, set={"R": 8.314})
    with pytest.raises(InputError, match=r"R=8\.314:8\.314"):
        solve("y = a*S + b*R", data=data, box=f"{LINE},R=8.314")
    with pytest.raises(InputError, match="Write plain S"):
        solve("y = a*[S] + b", data=data, box=LINE)
    result = solve("y = a*S + b*R", data=data, box=f"{LINE},R=8.314:8.314")
    assert result.x == pytest.approx([2, 1 / 8.314, 8.314], abs=1e-4)


def test_named_boxes_add_up_and_otherwise_the_last_counts():
    assert gbb_json("solve", "x + y", "--box=x=1:2", "--box=y=3:4")["ub"] == pytest.approx(4)
    assert 1 <= gbb_json("solve", "sine", "--box=5:6", "--box=1:2")["x"][0] <= 2
    assert "every side or none" in gbb("solve", "sine", "--box=x1=5:6", "--box=1:2").stderr


@pytest.mark.parametrize(
    ("box", "place", "offer"),
    [
        ("a=0:1.5,b=-9:9", "a = 1.5", "a=0:3,b=-9:9"),
        ("a=3:1000,b=-9:9", "a = 3", "a=0.3:1000,b=-9:9"),
    ],
)
def test_a_parameter_at_an_end_is_noted_with_a_box_that_holds_the_answer(table, box, place, offer):
    (note,) = [n for n in solve("y = a*x + b", data=table("x,y"), box=box).notes if "--box" in n]
    assert f"({place})" in note and note.endswith(f"--box={offer}")
    wider = solve("y = a*x + b", data=table("x,y"), box=offer)
    assert wider.x == pytest.approx([2, 1], abs=1e-4) and "--box" not in "".join(wider.notes)


def test_a_saved_fit_shows_its_formula_and_how_good_it_is(table):
    # By hand: the line is 0.8 x + 0.3, and the squares sum to 1.8 of 5.
    data = table("x,y", "0,0\n1,2\n2,1\n3,3")
    result = solve("y = a*x + b + c", data=data, box=f"{LINE},c=0:0", epsilon=1e-10)
    note = "UB is the sum of squares: 1.8 over 4 rows, RMSE 0.6708, R^2 0.64."
    assert result.notes[1] == note
    shown = gbb("show", result.run).stdout
    assert note in shown and "y = a*x + b + c" in shown and "y = a*x + b + c" in gbb("runs").stdout
    assert "R^2" not in solve("y - a*x - b = 0", data=data, box=LINE).notes[1]
