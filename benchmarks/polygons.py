"""Maps of many polygons, in degrees: reading them, and drawing districts on them."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import gpexact as gp
from benchmarks.sources import generated
from gpexact.problems import Problem

_PROBLEMS = {
    "cut": gp.Partitioning,
    "compactness": gp.Compactness,
    "p-median": lambda graph, equal, *more: gp.PMedian(
        graph, equal.count, equal, *more, distance="squared", demand="people"
    ),
}


def precincts(count: int, vertices: int = 6) -> Any:
    """Voronoi cells that crowd around five towns, with winding borders of so many vertices."""
    import geopandas
    import shapely

    rng, state = np.random.default_rng(0), shapely.box(0, 0, 1, 1)
    towns = rng.uniform(0.2, 0.8, (5, 2))[rng.integers(5, size=count)]
    seats = (towns + rng.normal(0, rng.choice([0.05, 1], (count, 1)), (count, 2))) % 1
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=state))
    cells = shapely.intersection(cells, state)
    if vertices > 6:
        cells = shapely.segmentize(cells, shapely.length(cells).mean() / vertices)
        cells = shapely.transform(cells, lambda xy: xy + np.sin(900 * xy[:, ::-1]) / 2000)
    cells = shapely.transform(cells, lambda xy: np.round(xy * [5, 3] + [-96, 40], 7))
    people = rng.lognormal(7, 0.5, count).astype(int)
    return geopandas.GeoDataFrame({"people": people}, geometry=cells, crs=4326)


def write_map(suffix: str, count: int, vertices: int, path: Path) -> Path:
    precincts(count, vertices).to_file(path := path.with_suffix(f".{suffix}"))
    return path


def districts(problem: str, count: int, parts: int) -> Problem:
    equal = gp.Balanced(parts, attribute="people", tolerance=0.01 if count > 100 else 0.3)
    return _PROBLEMS[problem](precincts(count), equal, gp.Connected())


SETS = {
    "map-files": generated(
        partial(partial, write_map),
        product(["shp", "gpkg", "geojson"], [10_000], [6, 300]),
        ("geojson", 12, 20),
    ),
    "precincts": generated(districts, product(_PROBLEMS, [10_000], [8]), ("cut", 12, 2)),
}
