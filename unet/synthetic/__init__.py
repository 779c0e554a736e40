"""Generated scenes of northern Chinese villages, city blocks and countryside, with their true roofs."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from unet.synthetic import things
from unet.synthetic.canvas import Canvas, Frame, Roof
from unet.synthetic.city import draw_city
from unet.synthetic.estate import draw_estate
from unet.synthetic.lookalikes import draw_lookalikes
from unet.synthetic.swatches import Swatches
from unet.synthetic.town import draw_town
from unet.synthetic.village import draw_village

Kind = Literal["village", "loose village", "compounds", "old town", "city", "estate", "countryside"]

# Scenes are painted at least this finely, so that yard walls and ridges show.
_PAINT_PIXEL_M = 0.3
_SMALLEST_PIECE_M2 = 1.0


@dataclass(frozen=True, eq=False)
class GeneratedScene:
    """`image` is north-up RGB. The roofs do not overlap, and are cut off at the scene's edge."""

    image: NDArray[np.uint8]
    roofs: list[Roof]


def _draw_fields(canvas: Canvas, frame: Frame) -> None:
    rng, reach = canvas.rng, 0.75 * canvas.size_m
    canvas.box(frame, (-reach, -reach, reach, reach), things.pick(rng, things.SOIL), 0, 0.05, 0.1)
    south = -reach
    while south < reach:
        north, west = south + rng.uniform(25, 140), -reach
        while west < reach:
            east = west + rng.uniform(6, 45)
            things.field(canvas, frame, (west, south, east, north))
            west = east + rng.uniform(0, 1)
        south = north + rng.uniform(1, 5)


def _draw_country(canvas: Canvas, frame: Frame, kind: Kind) -> None:
    rng, swatches = canvas.rng, canvas.swatches
    grounds = swatches.open_ground if swatches and rng.random() < 0.5 else []
    if grounds:
        ground = grounds[rng.integers(len(grounds))]
        canvas.colour[:] = cv2.resize(ground, canvas.colour.shape[:2], interpolation=cv2.INTER_CUBIC)
    else:
        _draw_fields(canvas, frame)
    if kind != "countryside":
        draw_village(canvas, frame, clear_ground=not grounds, loose=kind == "loose village")
        return
    draw_lookalikes(canvas, frame)
    # A few true sheds, so that a scene cannot be dismissed as a whole.
    for south in (np.arange(4) / 4 - 0.5) * canvas.size_m:
        west, (length, depth) = rng.uniform(-0.5, 0.3) * canvas.size_m, rng.uniform((8, 5), (60, 22))
        if rng.random() < 0.5:
            box = west, south, west + length, south + min(depth, canvas.size_m / 4)
            colour = things.pick(rng, [*things.SHEETS, *things.TILES, *things.FLAT])
            things.building(canvas, frame, [box], rng.uniform(3.5, 8), colour, rng.random() < 0.7)


def generate_scene(
    kind: Kind, size_m: float, gsd_m: float, seed: int, swatches: Swatches | None = None
) -> GeneratedScene:
    """A square scene, the same for the same arguments. With `swatches`, parts of it are photographs."""
    rng = np.random.default_rng(seed)
    canvas = Canvas(rng, size_m, round(size_m / min(gsd_m, _PAINT_PIXEL_M)), swatches)
    frame = Frame(size_m / 2, size_m / 2, rng.uniform(-0.2, 0.2))
    if kind == "city":
        draw_city(canvas, frame)
    elif kind == "estate":
        draw_estate(canvas, frame)
    elif kind in ("compounds", "old town"):
        draw_town(canvas, frame, tall=kind == "old town")
    else:
        _draw_country(canvas, frame, kind)
    extent = shapely.box(0, 0, size_m, size_m)
    roofs = [
        Roof(piece, float(roof.height_m))
        for roof in canvas.roofs
        for piece in shapely.get_parts(roof.outline.intersection(extent))
        if piece.area >= _SMALLEST_PIECE_M2
    ]
    return GeneratedScene(canvas.photograph(round(size_m / gsd_m)), roofs)
