"""Take the manual's pictures of the page: `python docs/_site/pictures.py`. Needs Chromium.

Everything in them is invented: the page's example line, and the example timetable.
"""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

ROOT = Path(__file__).parents[2]
TIMETABLE = ROOT / "examples" / "timetable"
PATIENCE_S = 180


@contextmanager
def service(folder: str) -> Iterator[str]:
    """The address of a service with an empty database."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        host, port = probe.getsockname()
    command = [sys.executable, "-c", "from service.cli import main; main()", "serve"]
    plain = {key: value for key, value in os.environ.items() if not key.startswith("DWELL_")}
    with subprocess.Popen(
        [*command, "--port", str(port)],
        cwd=ROOT,
        env=plain | {"DWELL_DATABASE_URL": f"sqlite:///{folder}/pictures.sqlite3"},
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    ) as server:
        try:
            while not _listens(host, port):
                if server.poll() is not None:
                    sys.exit("the service did not start; try `dwell serve`")
                time.sleep(0.2)
            yield f"http://{host}:{port}/"
        finally:
            server.terminate()


def _listens(host: str, port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex((host, port)) == 0


def save(page: Page, name: str, down_to: str) -> None:
    """The page from its top to the end of an element, with a palette to keep the file small."""
    page.evaluate("scrollTo(0, 0)")
    bottom = page.locator(down_to).last.evaluate("one => one.getBoundingClientRect().bottom")
    image = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    cropped = image.crop((0, 0, image.width, min(image.height, round(bottom) + 12)))
    small = cropped.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def line_and_forecast(page: Page, address: str) -> None:
    """The suburban example, as it is entered and with a change."""
    page.goto(f"{address}#line")
    page.get_by_label("Boardings, row 3", exact=True).click()
    page.wait_for_selector("#platform-drawing .on")
    save(page, "page-line", "#platform-form")
    page.goto(f"{address}#forecast")
    page.wait_for_selector("#stop-cdf path")
    page.fill("#position", "22")
    page.wait_for_selector("#stop-cdf path.before", state="attached")
    save(page, "page", "#stop-phases")


def timetable(page: Page, address: str, folder: str) -> None:
    """The example timetable with its demand."""
    page.goto(f"{address}#timetable")
    zipped = shutil.make_archive(f"{folder}/valley", "zip", TIMETABLE / "gtfs")
    page.set_input_files("#feed-file", zipped)
    page.fill("#date", "2025-03-04")
    for name in ("demand.csv", "vehicles.yaml", "platforms.csv"):
        field = f"#{Path(name).stem}-file"
        page.set_input_files(field, TIMETABLE / name)
        expect(page.locator(f"{field} + ul")).to_contain_text(name)
    page.click("#predict-day")
    page.wait_for_selector("#heat-map table")
    save(page, "page-timetable", "#heat-map tbody:first-of-type")


def stopwatch(page: Page, address: str) -> None:
    """A train that has stood for 14 s."""
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(f"{address}stopwatch")
    page.fill("#stops", "Elm Park\nMillbrook")
    page.get_by_role("button", name="Start").click()
    for second, tap in ((0, "arrival"), (2.6, "opened"), *3 * [(6, "off")], *7 * [(14, "on")]):
        page.clock.set_fixed_time(1_741_072_500 + second)
        page.click(f"[data-tap={tap}]")
    page.mouse.move(0, 0)
    save(page, "stopwatch", "#watch-view")


def main() -> None:
    """Write the pictures to docs/images."""
    expect.set_options(timeout=1_000 * PATIENCE_S)
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with TemporaryDirectory() as folder, service(folder) as address, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 800}, locale="en-GB")
        page.set_default_timeout(1_000 * PATIENCE_S)
        line_and_forecast(page, address)
        timetable(page, address, folder)
        stopwatch(page, address)


if __name__ == "__main__":
    main()
