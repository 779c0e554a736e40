"""The things that stand in a generated scene. All sizes and colours are assumed, not surveyed."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import NDArray

from unet.synthetic.canvas import Box, Canvas, Frame, Roof, inset

Palette = Sequence[tuple[int, int, int]]

TILES: Palette = [
    (165, 95, 75),
    (185, 120, 95),
    (135, 90, 80),
    (150, 115, 105),
    (95, 95, 100),
    (70, 72, 78),
    (125, 120, 118),
]
SHEETS: Palette = [
    (70, 120, 195),
    (105, 155, 205),
    (185, 75, 65),
    (235, 238, 240),
    (275, 275, 275),
    (170, 178, 185),
]
FLAT: Palette = [
    (175, 172, 165),
    (140, 140, 140),
    (90, 92, 96),
    (205, 200, 190),
    (150, 125, 115),
    (255, 255, 250),
]
SOIL: Palette = [
    (165, 145, 118),
    (195, 178, 150),
    (135, 118, 100),
    (215, 203, 180),
    (150, 130, 120),
    (112, 102, 92),
]
PAVING: Palette = [
    (190, 188, 182),
    (215, 212, 205),
    (160, 158, 155),
    (170, 135, 118),
    (238, 234, 225),
    (130, 130, 130),
]
PLANTS: Palette = [(62, 88, 55), (85, 110, 65), (48, 68, 52), (105, 115, 75), (92, 86, 72)]
ASPHALT: Palette = [(85, 86, 90), (115, 115, 118), (145, 143, 140)]


def pick(rng: Generator, palette: Palette) -> NDArray:
    return vary(rng, np.array(palette[int(rng.integers(len(palette)))]), 0.08)


def vary(rng: Generator, colour: NDArray, spread: float) -> NDArray:
    return colour * np.exp(rng.normal(0, spread) + rng.normal(0, spread / 4, 3))


def point_in(rng: Generator, box: Box) -> tuple[float, float]:
    return box[0] + rng.random() * (box[2] - box[0]), box[1] + rng.random() * (box[3] - box[1])


def tree(canvas: Canvas, centre: NDArray, radius_m: float, colour: NDArray) -> None:
    rng, height_m = canvas.rng, 2.2 * radius_m
    colour = vary(rng, colour, 0.12)
    canvas.disc(centre, 0.75 * radius_m, 0.8 * colour, 0.8 * height_m, 0.2)
    for offset in rng.normal(0, 0.36 * radius_m, (5, 2)):
        lit = 1 + 0.35 * offset @ canvas.to_sun / radius_m
        canvas.disc(
            centre + offset,
            rng.uniform(0.25, 0.5) * radius_m,
            lit * colour,
            rng.uniform(0.8, 1) * height_m,
            0.2,
        )


def clutter(canvas: Canvas, frame: Frame, box: Box, count: int, base_m: float, colour: NDArray) -> None:
    """Tanks, stacks and heaps, too small to be buildings."""
    rng = canvas.rng
    for _ in range(count):
        (x, y), (width, depth) = point_in(rng, inset(box, 1.3)), rng.uniform(0.3, 1.2, 2)
        shade = vary(rng, colour, 0.35)
        canvas.box(
            frame, (x - width, y - depth, x + width, y + depth), shade, base_m + rng.uniform(0, 1.3), 0.1
        )


def bare_patch(canvas: Canvas, centre: NDArray, radius_m: float, colour: NDArray) -> None:
    rng = canvas.rng
    angles = np.sort(rng.uniform(0, 2 * np.pi, 9))
    rim = np.column_stack([np.cos(angles), np.sin(angles)]) * radius_m * rng.uniform(0.5, 1, 2)
    canvas.polygon(centre + rim, vary(rng, 1.1 * colour, 0.25), 0, 0.07, 0.12)


def vehicle(canvas: Canvas, frame: Frame, length_m: float = 4.4) -> None:
    colour = pick(canvas.rng, [*SHEETS, (40, 40, 45), (230, 230, 230)])
    canvas.box(frame, (-length_m / 2, -1, length_m / 2, 1), colour, 1.5)
    canvas.box(frame, (length_m / 2 - 1.8, -0.8, length_m / 2 - 1, 0.8), 0.4 * colour, 1.5)


def _tinted(rng: Generator, picture: NDArray, colour: NDArray) -> NDArray:
    """Most pictures take on `colour` and keep their pattern, more or less strongly."""
    if rng.random() < 0.25:
        return picture.astype(np.float32)
    pattern = (picture + 10.0) / (picture.mean((0, 1)) + 10)
    return (colour * pattern ** rng.uniform(0.5, 1.1)).astype(np.float32)


def real_ground(canvas: Canvas, frame: Frame, box: Box, colour: NDArray) -> None:
    """Cover `box` with a photograph of ground, half of the time that there is one."""
    rng, swatches = canvas.rng, canvas.swatches
    if swatches and swatches.yards and rng.random() < 0.5:
        yard = np.rot90(swatches.yards[rng.integers(len(swatches.yards))], int(rng.integers(4)))
        canvas.paste(frame, box, _tinted(rng, yard, colour), 0)


def _real_roof(canvas: Canvas, frame: Frame, box: Box, height_m: float, colour: NDArray) -> None:
    rng, swatches = canvas.rng, canvas.swatches
    if swatches and swatches.roofs and rng.random() < 0.5:
        width_m, depth_m = box[2] - box[0], box[3] - box[1]
        roof = swatches.roof_like(rng, max(width_m, depth_m), min(width_m, depth_m))
        canvas.paste(
            frame, box, _tinted(rng, roof if width_m > depth_m else np.rot90(roof), colour), height_m
        )


def yard_walls(canvas: Canvas, frame: Frame, plot: Box, colour: NDArray) -> None:
    rng = canvas.rng
    west, south, east, north = plot
    height_m, thick = rng.uniform(1.2, 2.6), rng.uniform(0.35, 0.6)
    for x, y in ((west, south), (east - thick, north - thick)):
        for box in ((x, south, x + thick, north), (west, y, east, y + thick)):
            if rng.random() < 0.9:
                canvas.box(frame, box, colour, height_m)


def _walls(canvas: Canvas, frame: Frame, box: Box, height_m: float) -> None:
    """Bands of wall and windows, from the foot of the building up to its eaves."""
    colour = pick(canvas.rng, PAVING) * (1.0 if canvas.lean @ canvas.to_sun > 0 else 0.5)
    corners = frame.corners(inset(box, 0.3))
    for band, level_m in enumerate(np.arange(0, height_m, 1.5)):
        shade = colour * (0.6 if band % 2 else 1)
        canvas.polygon(corners + canvas.lean * (height_m - level_m), shade, level_m + 1, 0.15, 0.04)


def _pitched(canvas: Canvas, frame: Frame, box: Box, height_m: float, colour: NDArray) -> None:
    rng = canvas.rng
    west, south, east, north = box
    eastward = east - west >= north - south
    ridge = rng.uniform(0.42, 0.58)
    first = (
        (west, south, east, south + ridge * (north - south))
        if eastward
        else (west, south, west + ridge * (east - west), north)
    )
    second = (west, first[3], east, north) if eastward else (first[2], south, east, north)
    downhill = Frame(0, 0, frame.angle_rad).place((0, -1) if eastward else (-1, 0))
    contrast = np.clip(downhill @ canvas.to_sun * rng.uniform(0.1, 0.45) / canvas.sun_slope, -0.4, 0.4)
    grain, blotch, ribs_m = rng.uniform(0.01, 0.06), rng.uniform(0.01, 0.08), rng.uniform(0.8, 5)
    ribbed = rng.random() < 0.35
    canvas.box(frame, box, colour * rng.uniform(0.8, 1.3), height_m)
    for slope, lit in ((first, 1 + contrast), (second, 1 - contrast)):
        canvas.box(frame, inset(slope, 0.08), lit * colour, height_m, grain, blotch)
        if ribbed:
            canvas.stripes(frame, slope, vary(rng, lit * colour, 0.2), ribs_m, not eastward)


def _flat(canvas: Canvas, frame: Frame, box: Box, height_m: float, colour: NDArray) -> None:
    rng = canvas.rng
    canvas.box(frame, box, colour * rng.uniform(0.9, 1.4), height_m + rng.uniform(0, 0.8))
    canvas.box(frame, inset(box, 0.4), colour, height_m, rng.uniform(0.01, 0.06), rng.uniform(0.01, 0.12))
    area_m2 = (box[2] - box[0]) * (box[3] - box[1])
    clutter(canvas, frame, box, min(40, rng.poisson(area_m2 * rng.uniform(0, 0.025))), height_m, colour)


def bent_building(
    canvas: Canvas, wings: Sequence[tuple[Frame, Box]], height_m: float, colour: NDArray, pitched: bool
) -> None:
    """One building made of touching boxes, which is recorded among the true roofs."""
    for frame, box in wings:
        _walls(canvas, frame, box, height_m)
    for frame, box in wings:
        (_pitched if pitched else _flat)(canvas, frame, box, height_m, colour)
    if len(wings) == 1:
        _real_roof(canvas, *wings[0], height_m, colour)
    outlines = [shapely.Polygon(frame.corners(box)) for frame, box in wings]
    # Rounding may leave a hairline between two boxes that only touch.
    whole = shapely.union_all(shapely.buffer(outlines, 1e-6, join_style="mitre"))
    canvas.roofs.append(Roof(whole.buffer(-1e-6, join_style="mitre"), height_m))


def building(
    canvas: Canvas, frame: Frame, parts: Sequence[Box], height_m: float, colour: NDArray, pitched: bool
) -> None:
    bent_building(canvas, [(frame, box) for box in parts], height_m, colour, pitched)


def field(canvas: Canvas, frame: Frame, box: Box) -> None:
    rng = canvas.rng
    colour = pick(rng, PLANTS if rng.random() < 0.45 else SOIL)
    canvas.box(frame, box, colour, 0, rng.uniform(0.01, 0.09), rng.uniform(0.01, 0.09))
    if rng.random() < 0.6:
        canvas.stripes(
            frame, box, vary(rng, colour, 0.3), rng.uniform(0.8, 3.5), box[2] - box[0] > box[3] - box[1]
        )
