"""Whom the map's server answers, and with what."""

import http.client
import json
import os
import socket
import subprocess
from urllib.parse import urlencode, urlsplit

import pytest

import kinedex


def get(address, route="", method="GET", **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(method, route if route.startswith("/") else parts.path + route, headers=headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def test_it_answers_only_its_own_page_with_the_secret(serve):
    address = serve("examples/sample.csv")
    status, _, headers = get(address)
    assert status == 200 and headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert address != serve("examples/sample.csv")
    secret = urlsplit(address).path
    for route in ["/", "/overview", "//overview", f"{secret[:-2]}/overview", f"{secret[:-1]}0/overview"]:
        assert get(address, route)[0] == 403
    for headers in [{"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}]:
        assert get(address, "overview", **headers)[0] == 403
    assert get(address, "overview", "POST")[0] == 405


def test_it_reads_no_file_that_a_request_names_and_refuses_what_is_too_long(serve):
    address = serve("examples/strait.csv")
    assert get(address, "../examples/strait.csv")[0] == get(address, "examples/strait.csv")[0] == 404
    for name in ["polygon", "zones"]:
        assert get(address, "list?" + urlencode({"list": "stays", name: "examples/anchorage.geojson"}))[0] == 400
    for query in ["box=1,2,3&at=0", "box=-inf,-inf,inf,inf&at=1e99", "box=0,0,0,0&at=0&colour=nothing", "at=0&at=0"]:
        assert get(address, f"frame?{query}")[0] == 400
    assert get(address, "search?id=" + "a" * 70_000)[0] in (414, 431)


def test_it_opens_on_most_of_the_data_and_counts_a_crowd(serve, folder):
    rows = [f"{n},{n % 100},{n % 77},{n % 91}" for n in range(8000)] + ["far,0,1e6,1e6", "wild,1e9,5,5"]
    (folder / "crowd.csv").write_text("\n".join(["id,time,x,y", *rows]))
    address = serve("crowd.csv")
    overview = json.loads(get(address, "overview")[1])
    assert (overview["box"], overview["start"], overview["end"]) == ([0, 0, 76, 90], 0, 99)
    frame = json.loads(get(address, "frame?box=0,0,76,90&at=100")[1])
    assert frame["count"] == sum(frame["density"]) == 8000 and "figures" not in frame


def test_a_request_that_is_left_is_cancelled(serve, folder):
    (folder / "crowd.csv").write_text("\n".join(["id,time,x,y", *(f"{n},0,0,0" for n in range(200_000))]))
    parts = urlsplit(address := serve("crowd.csv"))
    # These would take all of its threads for many minutes.
    for _ in range(6):
        with socket.create_connection((parts.hostname, parts.port)) as connection:
            connection.sendall(
                f"GET {parts.path}list?list=meetings&distance=1&to=1 HTTP/1.1\r\nHost: {parts.netloc}\r\n\r\n".encode()
            )
            assert get(address, "extent")[0] == 200


def test_the_browser_gets_the_secret_in_a_private_file(folder, command):
    (folder / "browser").write_text('#!/bin/sh\n(ls -l "$1"; cat "$1") > seen\n')
    (folder / "browser").chmod(0o700)
    os.mkfifo("seen")
    arguments, settings = [command.program, "view", "examples/sky.csv"], {**os.environ, "BROWSER": "./browser"}
    with subprocess.Popen(arguments, env=settings, stdout=subprocess.PIPE, text=True) as server:
        address, seen = server.stdout.readline().strip(), (folder / "seen").read_text()
        server.terminate()
    assert seen.startswith("-rw-------") and f"url={address}" in seen


def test_python_serves_the_page_until_the_index_is_closed(folder):
    with kinedex.open() as index:
        index.load("examples/sky.csv")
        view = index.view(open=False)
        assert json.loads(get(view.url, "extent")[1])["reports"] == index.info()["reports"]
    with pytest.raises(ConnectionError):
        get(view.url)
