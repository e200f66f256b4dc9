"""The map's server: a frame's request beside the same query in `batch`."""

import contextlib
import http.client
import json
import random
import subprocess
from typing import Any
from urllib.parse import urlsplit

from bench import given_reports, print_table, resident_mib, workshop
from dataset import REPORTS
from measure import Kinedex, fastest

FRAMES = 300


class Page:
    def __init__(self, address: str) -> None:
        self.address = urlsplit(address)

    def get(self, routes: list[str]) -> list[bytes]:
        """Asks on one connection, as a browser does. It is not kept, since the server ends an idle one."""
        with contextlib.closing(http.client.HTTPConnection(self.address.netloc)) as connection:
            answers = []
            for route in routes:
                connection.request("GET", self.address.path + route)
                answers.append(connection.getresponse().read())
            return answers


def at_a_zoom(command: Kinedex, page: Page, overview: dict[str, Any], zoom: int) -> list[object]:
    """Frames at random times around the middle of the first view, with the trails that the page starts with."""
    (west, south, east, north), start, end = overview["box"], overview["start"], overview["end"]
    x, y, width, height = (west + east) / 2, (south + north) / 2, (east - west) / zoom, (north - south) / zoom
    box, chance = f"{x - width / 2},{y - height / 2},{x + width / 2},{y + height / 2}", random.Random(zoom)
    times = [round(chance.uniform(start, end)) for _ in range(FRAMES)]
    trail = round(max(2 * overview["interval"], (end - start) / 400))
    frames = fastest(3, lambda: page.get([f"frame?box={box}&at={time}&trail={trail}" for time in times]))
    batch = command.batch("index.kdx", [f"within --box {box} --at {time}" for time in times], runs=3)
    assert sum(json.loads(frame)["count"] for frame in frames.result) == len(batch.result)
    each = [1000 * timed.seconds / FRAMES for timed in (frames, batch)]
    return [f"{zoom}", len(batch.result) / FRAMES, *each, each[0] / each[1]]


def main() -> None:
    with workshop() as command:
        given_reports(command)
        command.call("load", "index.kdx", REPORTS, "--clean")
        with subprocess.Popen([command.program, "view", "index.kdx", "--no-open"], stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout
                page = Page(server.stdout.readline().decode().strip())
                overview = json.loads(page.get(["overview"])[0])
                rows = [at_a_zoom(command, page, overview, zoom) for zoom in (1, 4, 16, 64)]
                print_table(["zoom", "objects", "a frame, ms", "in `batch`, ms", "ratio"], rows)
                print(f"The server then holds {resident_mib(server.pid):.0f} MiB.\n")
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
