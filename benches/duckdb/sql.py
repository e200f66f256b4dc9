"""DuckDB's side of each question. Where more than one plan could win, the race tries them all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dataset import Dataset, Spot

METRES_IN_A_DEGREE = math.radians(6_371_008.8)
# A piece of a leg that would fill more cells than this stays out of the grid.
MOST_CELLS = 64


class Box(NamedTuple):
    time: float
    x: float
    y: float
    half_width: float
    half_height: float


class Grid(NamedTuple):
    seconds: float
    # In units of y.
    cell: float


def number(value: float) -> str:
    """A double, where plain digits would be a decimal."""
    return f"({value:.17e})"


def eastward(data: Dataset, difference: str) -> str:
    return f"({difference} - 360 * round(({difference}) / 360))" if data.wraps else f"({difference})"


def load(data: Dataset) -> str:
    """A row for each report, with the leg that starts there. Order of time lets the zone maps prune."""
    x, y = data.axes
    return f"""
        create table legs as
        with reports as (select id, {data.seconds()} as since, {x} as x, {y} as y from {data.read_csv()}),
        steps as (
            select *, lead(since) over track as next, lead(x) over track - x as dx, lead(y) over track - y as dy,
                   next - since <= {number(data.max_gap)} as moves
            from reports window track as (partition by id order by since))
        select id, since, case when moves then next else since end as until, x, y,
               case when moves then {eastward(data, "dx")} / (next - since) else 0 end as vx,
               case when moves then dy / (next - since) else 0 end as vy
        from steps order by since;
        checkpoint"""


def arrange_by_place() -> str:
    """A second copy of the legs with their boxes, in tiles, for questions about all of time."""
    return """
        create table legs_by_place as
        with boxed as (
            select *, y + vy * (until - since) as last_y, least(y, last_y) as south, greatest(y, last_y) as north,
                   x + vx * (until - since) as last_x, least(x, last_x) as west, greatest(x, last_x) as east,
                   percent_rank() over (order by abs(last_x - x) + abs(last_y - y)) > 0.97 as is_long,
                   ntile(8) over (order by y) as band
            from legs)
        select * exclude (last_x, last_y, is_long, band) from boxed order by is_long, band, x;
        checkpoint"""


def present(data: Dataset, questions: Sequence[Sequence[float]], names: str) -> str:
    """Each question, numbered as `line`, with every object that is there at its `time` and where."""
    rows = [f"({line}, {', '.join(map(number, row))})" for line, row in enumerate(questions, 1)]
    gap = number(data.max_gap)
    if len(questions) == 1:
        narrowed = f"since between {number(questions[0][0] - data.max_gap)} and {number(questions[0][0])}"
        buckets = "0"
    else:
        narrowed = f"floor(since / {gap}) = bucket"
        buckets = f"unnest([floor(time / {gap}) - 1, floor(time / {gap})])"
    return f"""(
        select q.*, id, {eastward(data, "x + vx * (time - since) - qx")} as east, y + vy * (time - since) - qy as north
        from legs, (select *, {buckets} as bucket from (values {", ".join(rows)}) v(line, {names})) q
        where {narrowed} and since <= time and (time < until or time = since))"""


def count_in_boxes(data: Dataset, boxes: Sequence[Box]) -> str:
    return f"""
        select line, count(*) from {present(data, boxes, "time, qx, qy, half_width, half_height")}
        where abs(east) <= half_width and abs(north) <= half_height group by line"""


def nearest(data: Dataset, spots: Sequence[Spot], count: int) -> str:
    """For each spot, the distances of the nearest."""
    if data.is_planar:
        rank, distance = "east * east + north * north", "sqrt(rank)"
    else:
        parallels = "cos(radians(qy)) * cos(radians(qy + north))"
        rank = f"sin(radians(north) / 2) ** 2 + {parallels} * sin(radians(east) / 2) ** 2"
        distance = f"2 * {number(METRES_IN_A_DEGREE)} * degrees(asin(sqrt(least(rank, 1))))"
    return f"""
        select line, list_transform(min({rank}, {count}), lambda rank: {distance})
        from {present(data, spots, "time, qx, qy")} group by line"""


def count_ever_in(data: Dataset, box: Box) -> str:
    """A leg meets a box if their boxes meet and its line passes between the box's corners."""

    def visitors(x: float) -> str:
        return f"""
            select id from legs_by_place
            where west <= {number(x + box.half_width)} and east >= {number(x - box.half_width)}
              and south <= {number(box.y + box.half_height)} and north >= {number(box.y - box.half_height)}
              and abs(vx * (y - {number(box.y)}) - vy * (x - {number(x)}))
                  <= abs(vx) * {number(box.half_height)} + abs(vy) * {number(box.half_width)}"""

    turns = (-360, 0, 360) if data.wraps else (0,)
    return f"select 1, count(distinct id) from ({' union all '.join(visitors(box.x + turn) for turn in turns)})"


def encounters(data: Dataset, distance: float, start: float, end: float, grid: Grid) -> str:
    """Pieces of legs meet in a grid. The few that are too long for it, such as jumps, meet all of their time.

    Distances are on the plane that touches the globe there, which is far cheaper than the sphere.
    """
    unit = 1.0 if data.is_planar else METRES_IN_A_DEGREE
    margin, step = number(0.505 * distance / unit), number(grid.seconds)
    columns = max(1, round(360 / grid.cell))
    width, height = number(360 / columns if data.wraps else grid.cell), number(grid.cell)
    column = f"(i % {columns} + {columns}) % {columns}" if data.wraps else "i"

    def scale(latitude: str) -> str:
        return "1" if data.is_planar else f"greatest(cos(radians({latitude})), 1e-6)"

    def closest(dx: str, dvx: str) -> str:
        turning = f"-({dx} * {dvx} + dy * dvy) / ({dvx} * {dvx} + dvy * dvy + 1e-290)"
        return f"least(greatest({turning}, 0), last - first)"

    relative = f"""
        least(p.id, q.id) as a, greatest(p.id, q.id) as b,
        greatest(p.enters, q.enters) as first, least(p.leaves, q.leaves) as last,
        {eastward(data, "p.x + p.vx * (first - p.enters) - q.x - q.vx * (first - q.enters)")} as dx,
        p.y + p.vy * (first - p.enters) - q.y - q.vy * (first - q.enters) as dy,
        p.vx - q.vx as dvx, p.vy - q.vy as dvy"""
    overlap = "p.slice = q.slice and p.enters <= q.leaves and q.enters <= p.leaves"
    beside = "true" if data.wraps else "p.i0 <= q.i1 and q.i0 <= p.i1"
    return f"""
        with asked as (
            select *, greatest(since, {number(start)}) as first, least(until, {number(end)}) as last from legs
            where since between {number(start - data.max_gap)} and {number(end)} and until >= {number(start)}),
        sliced as (
            select *, unnest(generate_series(floor(first / {step})::bigint, floor(last / {step})::bigint)) as slice
            from asked),
        cut as (
            select id, slice, vx, vy, greatest(first, slice * {step}) as enters,
                   greatest(enters, least(last, (slice + 1) * {step})) as leaves,
                   x + vx * (enters - since) as x0, x + vx * (leaves - since) as x1,
                   y + vy * (enters - since) as y0, y + vy * (leaves - since) as y1
            from sliced),
        pieces as materialized (
            select id, slice, vx, vy, enters, leaves, x0 as x, y0 as y, {scale("(y0 + y1) / 2")} as scale,
                   {margin} / {scale(f"least(greatest(abs(y0), abs(y1)) + {margin}, 90)")} as wide,
                   floor((least(x0, x1) - wide) / {width})::bigint as i0,
                   floor((greatest(x0, x1) + wide) / {width})::bigint as i1,
                   floor((least(y0, y1) - {margin}) / {height})::bigint as j0,
                   floor((greatest(y0, y1) + {margin}) / {height})::bigint as j1,
                   (i1 - i0 + 1)::double * (j1 - j0 + 1) > {MOST_CELLS} as is_long
            from cut),
        in_columns as (select *, unnest(generate_series(i0, i1)) as i from pieces where not is_long),
        in_cells as materialized (
            select id, slice, vx, vy, enters, leaves, x, y, scale, {column} as i, unnest(generate_series(j0, j1)) as j
            from in_columns),
        short_pairs as (
            select {relative}, (p.scale + q.scale) / 2 as shrink
            from in_cells p join in_cells q on {overlap} and p.i = q.i and p.j = q.j and p.id < q.id),
        long_pairs as (
            select {relative}, {scale(f"q.y + q.vy * (first - q.enters + {closest('dx', 'dvx')})")} as shrink
            from pieces p join pieces q
            on {overlap} and p.is_long and p.id != q.id and p.j0 <= q.j1 and q.j0 <= p.j1 and {beside}),
        approaches as (
            select a, b, {closest("dx * shrink", "dvx * shrink")} as wait,
                   (dx + dvx * wait) * shrink as east, dy + dvy * wait as north, east * east + north * north as square
            from (from short_pairs union all from long_pairs))
        select a, b, sqrt(min(square)) * {number(unit)} as distance from approaches
        where square <= {number((distance / unit) ** 2)} group by a, b"""
