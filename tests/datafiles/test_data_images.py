"""Pictures give the points on their edges."""

import sys

import numpy as np
import pytest

from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles import read_table

Image = pytest.importorskip("PIL.Image")
pictures = pytest.importorskip("skimage.data")

ROWS, COLUMNS = np.mgrid[:150, :200]
DISTANCE = np.hypot(COLUMNS - 130, ROWS - 60)
DISC = (DISTANCE <= 40).astype("u1")


@pytest.fixture
def read(tmp_path):
    def read(picture, name="a.png", columns=("x", "y"), **options):
        picture.save(tmp_path / name, **options)
        return read_table(tmp_path / name, columns)

    return read


def assert_circle(points, x=130, y=60, radius=40, within=1.5):
    """All points lie on the circle, and all of the circle has points."""
    dx, dy = (points - [x, y]).T
    assert np.abs(np.hypot(dx, dy) - radius).max() <= within
    assert np.histogram(np.arctan2(dy, dx), 24, (-np.pi, np.pi))[0].all()
    assert np.array_equal(points, points.round())


def on_glass(shade):
    return Image.fromarray(np.dstack([np.full_like(DISC, shade)] * 3 + [DISC * 255]))


@pytest.mark.parametrize(
    ("picture", "name"),
    [
        (Image.fromarray(DISC * 255), "grey.png"),
        (Image.fromarray(DISC * 10 + 100), "faint.png"),
        (Image.fromarray(DISC > 0), "bits.png"),
        (Image.fromarray(DISC.astype("u2") * 3000 + 20000), "deep.png"),
        (Image.fromarray(DISC * 255).convert("RGB").convert("P"), "palette.png"),
        (Image.fromarray(DISC * 255).convert("RGB"), "colour.jpg"),
        (Image.fromarray(DISC * 255).convert("CMYK"), "print.jpg"),
        (on_glass(0), "black.png"),
        (on_glass(255), "white.png"),
    ],
)
def test_a_disc_in_every_kind_of_picture(read, picture, name):
    assert_circle(read(picture, name).values)


@pytest.mark.parametrize("width", [1, 3])
def test_a_drawn_line_is_found_once(read, width):
    assert_circle(read(Image.fromarray(np.abs(DISTANCE - 40) > width / 2)).values, within=1)


@pytest.mark.parametrize("name", ["a.jpg", "a.png"])
def test_the_picture_is_turned_upright(read, name):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert_circle(read(Image.fromarray(np.rot90(DISC) * 255), name, exif=exif).values)


def test_a_large_picture_keeps_its_own_pixels_as_the_unit(read):
    rows, columns = np.ogrid[:600, :2600]
    disc = (np.hypot(columns - 2000, rows - 300) <= 200).astype("u1") * 255
    assert_circle(read(Image.fromarray(disc), "a.jpg").values, 2000, 300, 200, within=4)


def test_the_coins_give_mostly_their_outlines(read):
    from skimage import filters, morphology, segmentation

    coins = pictures.coins()
    table = read(Image.fromarray(coins))
    # An independent segmentation: flood the slopes from the darkest and the brightest pixels.
    regions = segmentation.watershed(filters.sobel(coins), (coins < 30) + 2 * (coins > 150))
    near = morphology.dilation(segmentation.find_boundaries(regions), morphology.disk(2))
    x, y = table.values.astype(int).T
    assert near[y, x].mean() > 0.9
    assert 2500 < len(x) <= 3000
    assert "thinned" in table.notes[0]
    assert np.array_equal(table.values, read(Image.fromarray(coins)).values)


@pytest.mark.parametrize("pixels", [DISC * 0, COLUMNS.astype("u1"), DISC[:1, :1]])
def test_a_picture_without_edges(read, pixels):
    with pytest.raises(InputError, match="no edges"):
        read(Image.fromarray(pixels))


def test_a_problem_that_takes_more_than_x_and_y(read):
    with pytest.raises(InputError, match="a picture gives x and y"):
        read(Image.fromarray(DISC), columns=["ax", "ay", "bx", "by"])


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skimage.feature", None)
    with pytest.raises(InputError, match="pip install scikit-image"):
        read(Image.fromarray(DISC))
