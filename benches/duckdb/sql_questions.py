"""DuckDB's side of zones, gaps, even samples and stops, on the table of legs."""

import math
from collections.abc import Sequence

from dataset import Dataset
from sql import METRES_IN_A_DEGREE, MOST_CELLS, Box, eastward, number


def stamp(data: Dataset, seconds: str) -> str:
    if data.has_dates:
        return f"make_timestamp({data.origin * 10**6} + (({seconds}) * 1e6)::bigint)"
    return f"({data.origin} + {seconds})"


def joined(parts: str, track: str) -> str:
    """The rows of `parts` that start an unbroken series of intervals, each with that series' end as `last`."""
    return f"""(
        from (
            select *, if(ends, exit, lead(exit) over (partition by {track} order by enter, exit)) as last
            from (
                select *, coalesce(enter > lag(exit) over track, true) as starts,
                       coalesce(lead(enter) over track > exit, true) as ends
                from {parts} window track as (partition by {track} order by enter, exit))
            where starts or ends)
        where starts)"""


def hexagons(data: Dataset, boxes: Sequence[Box]) -> str:
    turns = (-360, 0, 360) if data.wraps else (0,)
    rows = [
        f"({zone}, {', '.join(map(number, (box.x + turn, box.y, box.half_width, box.half_height)))})"
        for zone, box in enumerate(boxes, 1)
        for turn in turns
    ]
    return f"create temporary table zones as from (values {', '.join(rows)}) v(zone, cx, cy, width, height)"


def stays(data: Dataset, cell: float) -> str:
    """Legs meet zones in a grid, are clipped to three slabs, and are joined where they touch."""
    size, apothem = number(cell), number(math.sqrt(3) / 2)
    entries, exits = [], []
    for angle in map(math.radians, (30, 90, 150)):
        across, up = f"{number(math.cos(angle))} / width", f"{number(math.sin(angle))} / height"
        start, rate = f"((x - cx) * {across} + (y - cy) * {up})", f"(vx * {across} + vy * {up} + 1e-200)"
        entries.append(f"-{start} / {rate} - {apothem} / abs({rate})")
        exits.append(f"-{start} / {rate} + {apothem} / abs({rate})")

    def cells(table: str) -> str:
        def between(low: str, high: str) -> str:
            return f"unnest(generate_series(floor({low} / {size})::bigint, floor({high} / {size})::bigint))"

        columns = f"select *, {between('west', 'east')} as i from {table}"
        return f"(select *, {between('south', 'north')} as j from ({columns}))"

    meets = "l.west <= z.east and z.west <= l.east and l.south <= z.north and z.south <= l.north"
    both = "zone, cx, cy, width, height, id, since, until, x, y, vx, vy"
    return f"""
        with boxed as not materialized (
            select *, x + vx * (until - since) as x1, least(x, x1) as west, greatest(x, x1) as east,
                   y + vy * (until - since) as y1, least(y, y1) as south, greatest(y, y1) as north,
                   ((east - west) / {size} + 1) * ((north - south) / {size} + 1) > {MOST_CELLS} as is_long
            from legs),
        areas as (
            select *, cx - width as west, cx + width as east, cy - height as south, cy + height as north from zones),
        near as (
            select {both} from {cells("boxed where not is_long")} l join {cells("areas")} z using (i, j)
            where {meets} and i = floor(greatest(l.west, z.west) / {size})
              and j = floor(greatest(l.south, z.south) / {size})
            union all select {both} from boxed l join areas z on {meets} where is_long),
        parts as (
            select zone, id, since + greatest(0, {", ".join(entries)}) as enter,
                   least(until, since + least({", ".join(exits)})) as exit
            from near where enter <= exit)
        select zone, id, {stamp(data, "enter")} as enter, {stamp(data, "last")} as exit
        from {joined("parts", "zone, id")}"""


def gaps(data: Dataset, least: float) -> str:
    if data.is_planar:
        distance = "sqrt((x1 - x) ** 2 + (y1 - y) ** 2)"
    else:
        rank = "sin(radians(y1 - y) / 2) ** 2 + cos(radians(y)) * cos(radians(y1)) * sin(radians(x1 - x) / 2) ** 2"
        distance = f"2 * {number(METRES_IN_A_DEGREE)} * degrees(asin(sqrt(least({rank}, 1))))"
    return f"""
        select id, {stamp(data, "since")} as start, {stamp(data, "next")} as "end", {distance} as distance
        from (select id, since, x, y, lead(since) over track as next, lead(x) over track as x1, lead(y) over track as y1
              from legs window track as (partition by id order by since))
        where next - since >= {number(least)}"""


def samples(data: Dataset, step: float) -> str:
    shift, size = number(data.origin % step), number(step)
    return f"""
        with counted as (
            select *, ceil((since + {shift}) / {size})::bigint as first,
                   floor((until + {shift}) / {size})::bigint as last
            from legs where first <= last),
        timed as (select *, unnest(generate_series(first, last)) * {size} - {shift} as now from counted)
        select id, {stamp(data, "now")} as time, {eastward(data, "x + vx * (now - since)")} as {data.axes[0]},
               y + vy * (now - since) as {data.axes[1]}, if(now = since, 'reported', 'interpolated') as basis
        from timed where now < until or now = since"""


def standstills(data: Dataset, radius: float, least: float) -> str:
    """Runs of legs that are each shorter than the radius.

    A stop's reports are all near its first, and it starts where the one before ended, which no window can say.
    """
    unit, scale = (1.0, "1") if data.is_planar else (METRES_IN_A_DEGREE, "cos(radians(y))")
    return f"""
        with short as (
            select id, since as enter, until as exit, x, y from legs
            where until > since and sqrt((vx * {scale}) ** 2 + vy ** 2) * (until - since) <= {number(radius / unit)})
        select id, {stamp(data, "enter")} as start, {stamp(data, "last")} as "end", x, y
        from {joined("short", "id")} where last - enter >= {number(least)}"""
