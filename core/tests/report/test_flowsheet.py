import random
from itertools import combinations, pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from batchfw.sdk import InstalledItem
from batchfw_builtin.report.flowsheet import flowsheet
from batchfw_builtin.report.routing import Grid, place
from batchfw_builtin.report.svg import house_style
from batchfw_builtin.report.symbols import SYMBOLS
from core.tests.report.samples import bare


def extent(start, end):
    return (*map(min, start, end), *map(max, start, end))


def overlap(a, b):
    """The width and height that two extents share; negative if they are apart."""
    return [min(a[i + 2], b[i + 2]) - max(a[i], b[i]) for i in (0, 1)]


@pytest.mark.parametrize("seed", range(40))
def test_lines_join_their_blocks_and_run_through_no_block_nor_along_anothers_line(seed):
    chance = random.Random(seed)
    names = [f"unit {n}" for n in range(chance.randint(2, 16))]
    links = list(
        dict.fromkeys(tuple(chance.sample(names, 2)) for _ in range(chance.randint(1, 24)))
    )
    cells = place(names, links, 5)
    assert len(set(cells.values())) == len(names)
    grid = Grid(cells, links, 9.0)
    grid.set_heights([1.2] * (1 + max(row for row, _ in cells.values())))
    boxes = {n: (x, y, x + w, y + h) for n in names for x, y, w, h in [grid.box(n)]}
    pieces = []
    for source, target in links:
        path = grid.path((source, target))
        assert path[0][0] == boxes[source][2] and boxes[source][1] < path[0][1] < boxes[source][3]
        assert path[-1][0] == boxes[target][0] and boxes[target][1] < path[-1][1] < boxes[target][3]
        assert all(0 < x < 9 and 0 < y < grid.tops[-1] for x, y in path)
        pieces += [(source, extent(*ends)) for ends in pairwise(path)]
    for _, (left, top, right, bottom) in pieces:
        for x0, y0, x1, y1 in boxes.values():
            assert right <= x0 + 1e-9 or left >= x1 - 1e-9 or bottom < y0 or top > y1
    for (source, a), (other, b) in combinations(pieces, 2):
        shared = overlap(a, b)
        assert source == other or min(shared) < 0 or max(shared) < 1e-9


def line_of(items):
    result = bare(equipment=items)
    links = [{"source": a.name, "target": b.name} for a, b in pairwise(items)]
    result.add_table("connections", "", {"source": "", "target": ""}, links)
    return result


def test_copies_series_and_items_of_one_stage():
    result = line_of(
        [
            InstalledItem(name="mill 1", stage="mill 1", role="rate item", copies=3, in_phase=3),
            InstalledItem(name="mill 2", stage="mill 2", role="rate item"),
            InstalledItem(name="filter.feed", stage="filter", size=5, unit="m3", copies=2),
            InstalledItem(name="filter.area", stage="filter", size=7, unit="m2"),
        ]
    )
    stages = [{"stage": s, "operation": s.split()[0]} for s in ("mill 1", "mill 2", "filter")]
    result.add_table("stages", "", {"stage": "", "operation": ""}, stages)
    (picture,) = flowsheet(result)
    (axes,) = picture.figure.axes
    assert [text.get_text() for text in axes.texts] == [
        *("mill 1", "3 in phase", "1 of 2 in series", "mill 2", "2 of 2 in series"),
        *("filter", "feed 2 × 5 m3", "area 7 m2"),
    ]
    corners = [len(patch.get_path()) for patch in axes.patches]
    assert corners.count(len(SYMBOLS["pump"].outline)) == 4


def test_a_long_line_is_cut_into_pages_and_no_labels_overlap():
    name = "Crystalliser with a very long descriptive name"
    items = [
        InstalledItem(name=f"{n} {name}", size=12345.6, unit="L", copies=n, out_of_phase=n)
        for n in range(1, 38)
    ]
    with house_style():
        figures = [picture.figure for picture in flowsheet(line_of(items))]
    assert len(figures) == 2 and all(figure.get_figheight() <= 10.5 for figure in figures)
    assert sum(t.get_text() == "12,346 L" for f in figures for t in f.axes[0].texts) == len(items)
    for figure in figures:
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer).padded(-0.5) for text in figure.axes[0].texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
