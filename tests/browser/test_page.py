"""The map's page, used as a person uses it."""

import base64
import http.server
import shlex
import subprocess
import threading
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

expect.set_options(timeout=20_000)

RED_PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg=="
)
STRAIT = ["examples/strait.csv", "--clean", "--zones", "examples/anchorage.geojson"]
EVERYWHERE = "-180,-90,180,90"


def settled(page):
    expect(page.locator("#map")).to_have_attribute("aria-busy", "false")


def visit(page, address):
    page.goto(address)
    settled(page)


def middle(page):
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def clock(page):
    return page.inner_text("#clock").removesuffix(" UTC")


def assert_shows(page, count):
    expect(page.locator("#cost")).to_contain_text(f"{count} object")


def assert_lists_the_commands_rows(page, command):
    expect(page.locator("#list-summary")).to_contain_text("Click one")
    page.click("#copy")
    words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    rows = page.locator("#rows tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    assert words[0] == "kinedex" and len(rows) > 1 and rows == command(*words[1:], "--raw")
    return words


def test_scrubbing_and_filtering_show_who_the_command_finds(page, serve, command):
    visit(page, serve(*STRAIT))
    page.click("#zoom-out")
    slider = page.locator("#time").bounding_box()
    for share in (0.1, 0.5):
        page.mouse.click(slider["x"] + share * slider["width"], slider["y"] + 10)
        assert_shows(page, len(command("within", *STRAIT[:2], "--box", EVERYWHERE, "--at", clock(page))) - 1)
    page.fill("#where", "type between 80 and 89")
    page.keyboard.press("Enter")
    passing = command("within", *STRAIT[:2], "--box", EVERYWHERE, "--at", clock(page), "--where", "type >= 80")
    assert_shows(page, len(passing) - 1)
    page.select_option("#colour", "name")
    expect(page.locator("#legend")).to_contain_text("TANKER ONE")
    expect(page.locator("#cost")).to_contain_text("from the pool")
    page.fill("#where", "tons > 1")
    page.press("#where", "Enter")
    expect(page.locator("#error")).to_contain_text("no kept column")


def test_drawn_regions_zones_and_meetings_list_the_commands_rows(page, serve, command):
    visit(page, serve(*STRAIT))
    x, y = middle(page)
    page.click("#draw-box")
    page.mouse.move(x - 400, y - 250)
    page.mouse.down()
    page.mouse.move(x + 100, y + 250, steps=3)
    page.mouse.up()
    assert "--box" in assert_lists_the_commands_rows(page, command)
    page.click("#draw-polygon")
    for corner in [(x - 300, y - 200), (x + 300, y - 200), (x, y + 250), (x, y + 250)]:
        page.mouse.click(*corner)
    assert "--polygon" in assert_lists_the_commands_rows(page, command)
    page.click("#zone-stays")
    assert "--zones" in assert_lists_the_commands_rows(page, command)
    page.click("#clear")
    page.fill("#distance", "500")
    page.fill("#least", "2h")
    page.click("#meetings")
    assert "meetings" in assert_lists_the_commands_rows(page, command)
    a, _, _, _, time, *_ = page.locator("#rows tr").nth(1).locator("td").all_inner_texts()
    page.locator("#rows td").first.click()
    expect(page.locator("#object-id")).to_have_text(a)
    assert clock(page) == time[:19].replace("T", " ")


def test_an_object_is_found_and_clicked_and_a_reload_returns_to_the_view(page, serve):
    visit(page, serve(*STRAIT))
    page.fill("#search", "0002")
    page.click("#matches button:text('100000002')")
    expect(page.locator("#values")).to_contain_text("TANKER TWO")
    page.click("#deselect")
    expect(page.locator("#object")).to_be_hidden()
    settled(page)
    page.mouse.click(*middle(page))
    expect(page.locator("#object-id")).to_have_text("100000002")
    page.click("#play")
    expect(page.locator("#clock")).not_to_have_text(page.inner_text("#clock"))
    page.click("#play")
    page.select_option("#trail", "long")
    page.wait_for_url("**/*trail=4*")
    before, address = clock(page), page.url
    page.reload()
    expect(page.locator("#object-id")).to_have_text("100000002")
    assert (clock(page), page.url) == (before, address)


def test_text_that_looks_like_html_stays_text(page, serve, folder):
    markup = "<img src=x onerror=alert(1)>"
    (folder / "<b>.csv").write_text(f"id,time,x,y,<i>\n{markup},0,0,0,{markup}\n{markup},9,1,1,{markup}\n")
    (folder / "zones.json").write_text(
        f'{{"type":"Feature","id":"{markup}","properties":{{}},"geometry":{{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,0]]]}}}}'
    )
    visit(page, serve("<b>.csv", "--zones", "zones.json"))
    page.fill("#search", "img")
    page.click("#matches button")
    page.select_option("#colour", "<i>")
    page.click("#zone-stays")
    for part in ["#matches", "#object-id", "#values", "#legend", "#rows"]:
        expect(page.locator(part)).to_contain_text(markup)
    assert page.locator("img, b").count() == 0 and page.inner_text("#name") == "<b>.csv"


def test_the_keyboard_alone_works_across_the_antimeridian_in_a_narrow_window(page, serve, folder, command):
    (folder / "in.csv").write_text(
        "id,time,lon,lat\nw,2027-01-01,179.9,-17\ne,2027-01-01,-179.9,-17.1\nm,2027-01-01,179.99,-17.05\n"
    )
    page.set_viewport_size({"width": 380, "height": 700})
    visit(page, serve("in.csv"))
    assert_shows(page, 3)
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    page.press("#map", "Enter")
    expect(page.locator("#object-id")).to_have_text("m")
    page.press("#draw-box", "Enter")
    for key in ["ArrowLeft", "ArrowUp", "Enter", "ArrowRight", "ArrowRight", "ArrowDown", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    assert_lists_the_commands_rows(page, command)
    assert page.locator("#rows tr").count() == 2
    page.wait_for_url("**/*corner*")
    assert float(parse_qs(urlsplit(page.url).fragment)["x"][0]) < -179


def test_tiles_come_from_the_server_that_was_named(page, serve):
    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Referer"]))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(RED_PIXEL)

    asked = []
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever).start()
        try:
            template = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
            address = serve("examples/sample.csv", "--tiles", template, "--attribution", "© The test")
            with page.expect_response("**/10/543/315.png"):
                visit(page, address + "#x=11&y=56.5&scale=728")
        finally:
            tiles.shutdown()
    assert page.inner_text("#attribution") == "© The test"
    assert all(urlsplit(referer).path == "/" for _, referer in asked)


def test_it_shows_the_loads_warnings_and_follows_a_feed(page, serve, command):
    command("generate", "--realistic", "--objects", 50, "-o", "dirty.csv")
    visit(page, serve("dirty.csv"))
    expect(page.locator("#warnings")).to_contain_text("--max-gap")
    with subprocess.Popen(
        [command.program, "watch", "db"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as feed:
        feed.stdout.readline()
        visit(page, serve("db"))
        print("id,time,x,y\na,0,0,0\nb,0,9,9", file=feed.stdin, flush=True)
        assert_shows(page, 2)
        print("c,30,5,5", file=feed.stdin, flush=True)
        assert_shows(page, 3)
        assert clock(page) == "30 s"
