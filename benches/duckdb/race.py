#!/usr/bin/env python3
"""Races kinedex against SQL in DuckDB, checks that their answers agree, and prints Markdown tables.

It takes any file of reports that kinedex reads, and passes the flags that it does not know to
`kinedex load`, such as --id or --max-speed. Without a file it makes one with `generate --realistic`.
Sizes that are not given come from the data. Lengths are metres, or planar data's own units.
"""

import argparse
import contextlib
import math
import sys
import tempfile
from pathlib import Path

import questions
from basics import IN_A_BOX, Race
from dataset import prepare, round_up
from measure import Kinedex


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    built = Path(__file__).resolve().parents[2] / "target/release/kinedex"
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("file", nargs="?", type=Path, help="the reports; it goes before any flags for `kinedex load`")
    add("--kinedex", type=Path, default=built, help="the command (default: the release build)")
    add("--generate", default="--objects 10000 --duration 8h --side 40000", help="its flags, with no file")
    add("--max-gap", type=float, help="seconds (default: over 99%% of the legs)")
    add("--box", type=float, help="a box's side at an instant; over all time it is a fifth of that")
    add("--distance", type=float, help="of an encounter (default: a fifth of that to the next object)")
    add("--start", type=float, help="of the encounters, in seconds since 1970 (default: the busiest time)")
    add("--window", type=float, default=3600, help="of the encounters, in seconds (default: an hour)")
    add("--queries", type=int, default=4000, help="how many at an instant; a tenth as many over all time")
    add("--runs", type=int, default=3, help="the fastest of so many counts (default: 3)")
    return parser.parse_known_args()


def run(race: Race, options: argparse.Namespace) -> None:
    race.load()
    race.store_and_export()
    spots = race.spots(options.queries)
    if not spots:
        sys.exit("no leg is within the max gap")
    side = options.box or round_up(race.usual_distance(spots, IN_A_BOX))
    race.boxes_at_an_instant(spots, side)
    race.nearest(spots)
    race.boxes_over_all_time(spots[: math.ceil(len(spots) / 10)], side / 5)
    distance = options.distance or round_up(race.usual_distance(spots, 2) / 5)
    start = race.busiest(options.window) if options.start is None else options.start
    asking = race.encounters(distance, start - race.data.origin, options.window)
    questions.meetings(race, asking)
    questions.zones(race, race.spots(questions.ZONES), side / 5)
    questions.habits(race, distance)
    questions.polygon(race, spots[0], 4 * side)
    questions.condition(race, spots, side, asking)


def main() -> None:
    options, load_flags = parse_arguments()
    program, file = options.kinedex.resolve(), options.file and options.file.resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        kinedex = Kinedex(program, Path(folder))
        generating = ["generate", "--realistic", *options.generate.split()]
        if file is None:
            kinedex.call(*generating, "-o", "generated.csv")
        race = Race(kinedex, prepare(kinedex, [file or "generated.csv", *load_flags], options.max_gap), options.runs)
        run(race, options)
        race.db.close()
    print(race.report(file.name if file else f"`{' '.join(generating)}`"))
    if race.disagreements:
        sys.exit("\n".join(["The answers differ.", *race.disagreements]))


if __name__ == "__main__":
    main()
