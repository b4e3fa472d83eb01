"""The edges in a picture, as points: x is the pixel's column and y its row from the top."""

import io
from typing import TYPE_CHECKING

import numpy as np

from gbb_tui.common.arrays import Floats, Ints, Mask
from gbb_tui.common.quiet import warnings_ignored
from gbb_tui.common.text import count
from gbb_tui.errors import InputError
from gbb_tui.reading.datafiles.limits import MAX_PIXELS
from gbb_tui.reading.datafiles.names import Wanted
from gbb_tui.reading.datafiles.table import Table

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_POINTS = 3000
_WORKING_SIDE = 1200  # larger pictures are scaled down to find their edges
_ORIENTATION = 0x0112  # the EXIF tag


def read_edges(content: bytes, wanted: Wanted) -> Table:
    """Find points on the edges in the bytes of a PNG or JPEG file."""
    if wanted.choice:
        raise InputError("a picture has no columns to choose from. Leave out --columns.")
    if not wanted.fits(2):
        raise InputError(f"a picture gives x and y, but the problem takes {wanted}. Use a table.")
    try:
        grey, size = _decode(content)
        points = _edges(grey)
    except ImportError:
        raise InputError(
            "reading a picture needs scikit-image. Run `pip install scikit-image pillow`."
        ) from None
    if not len(points):
        raise InputError("no edges were found in this picture. Use one with clear outlines.")
    found = len(points)
    scale = np.divide(size, grey.shape[::-1])
    values = np.floor((_thin(points) + 0.5) * scale)
    thinned = f", thinned evenly from {found:,}" if len(values) < found else ""
    note = (
        f"Read {count(len(values), 'point')} on the edges of a {size[0]} x {size[1]} picture"
        f"{thinned}: x is the pixel's column, y its row from the top."
    )
    return Table(np.ascontiguousarray(values), (note,))


def _decode(content: bytes) -> tuple[Floats, tuple[int, int]]:
    """The upright picture in grey, perhaps scaled down, and its full width and height."""
    from PIL import Image, ImageOps

    too_large = InputError(
        f"the picture has more than the limit of {MAX_PIXELS:,} pixels. Scale it down."
    )
    try:
        with warnings_ignored():
            picture = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
            width, height = picture.size
            if width * height > MAX_PIXELS:
                raise too_large
            picture.draft("L", (_WORKING_SIDE, _WORKING_SIDE))
            if picture.getexif().get(_ORIENTATION) in (5, 6, 7, 8):
                width, height = height, width
            ImageOps.exif_transpose(picture, in_place=True)
            shrink = max(1, max(width, height) / _WORKING_SIDE)
            size = max(1, round(width / shrink)), max(1, round(height / shrink))
            return _grey(picture, size), (width, height)
    except Image.DecompressionBombError:
        raise too_large from None
    except (InputError, MemoryError):
        raise
    except Exception:  # Pillow has no one error for a damaged file
        raise InputError("this picture is damaged or cut short. Save it again.") from None


def _grey(picture: "Image", size: tuple[int, int]) -> Floats:
    from PIL.Image import Resampling

    def scaled(band: "Image") -> Floats:
        return np.asarray(band.resize(size, Resampling.BOX), dtype=np.float64)

    if picture.mode.startswith("I"):  # 16 bits, which a conversion to L would clip
        return scaled(picture.convert("F"))
    # Pillow has `has_transparency_data` only from 10.1 on.
    if picture.mode not in ("LA", "RGBA") and "transparency" not in picture.info:
        return scaled(picture.convert("L"))
    if picture.mode not in ("LA", "RGBA"):
        picture = picture.convert("RGBA")
    grey, alpha = np.moveaxis(scaled(picture.convert("LA")), 2, 0)
    alpha = alpha / 255
    # What shows through is white, unless the drawing is light itself.
    paper = 0 if (grey * alpha).sum() > 160 * alpha.sum() else 255
    blended: Floats = grey * alpha + paper * (1 - alpha)
    return blended


def _edges(grey: Floats) -> Ints:
    from skimage.feature import canny
    from skimage.filters import gaussian, sobel

    contrast = np.ptp(grey)
    if min(grey.shape) < 3 or contrast < 1e-3:
        return np.empty((0, 2), dtype=np.intp)
    strokes, grey = _lift_strokes((grey - grey.min()) / contrast)
    # Enough smoothing to lose texture, such as the relief on a coin, and keep outlines.
    sigma = float(np.clip(max(grey.shape) / 128, 1, 3))
    # skimage's sobel is canny's own gradient divided by this.
    slope = sobel(gaussian(grey, sigma)) * 32**0.5
    # The floor keeps a smooth shading from passing as an edge.
    high = max(0.4 * float(slope.max()), 0.2)
    edges = canny(grey, sigma, 0.6 * high, high, mode="nearest")
    return np.argwhere(edges | strokes)[:, ::-1]


def _lift_strokes(grey: Floats) -> tuple[Mask, Floats]:
    """The middles of thin lines on plain paper, and the picture without those lines.

    Canny would find such a line twice, once on each side, or smooth it away.
    """
    from skimage.morphology import dilation, opening, skeletonize

    paper = np.median(grey)
    depth = np.abs(grey - paper)
    if np.mean(depth < 0.05) < 0.6:
        return np.zeros(grey.shape, dtype=bool), grey
    ink = depth > 0.15
    wide = int(np.clip(max(grey.shape) // 40, 3, 11)) | 1
    solid = dilation(opening(ink, np.ones((wide, wide), bool)), np.ones((wide, wide), bool))
    thin = ink & ~solid
    return skeletonize(thin), np.where(dilation(thin, np.ones((3, 3), bool)), paper, grey)


def _thin(points: Ints) -> Ints:
    """Keep one point in each cell of a grid. Every k-th pixel could miss one side of a shape."""
    kept, side = points, 1.0
    while len(kept) > MAX_POINTS:
        side *= 1.05
        cells = (points / side).astype(np.int64)
        _, first = np.unique(cells[:, 1] * _WORKING_SIDE + cells[:, 0], return_index=True)
        kept = points[np.sort(first)]
    return kept
