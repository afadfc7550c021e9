"""A dispatcher at the board."""

import re

from playwright.sync_api import expect

from tests.service.live.test_board import LINE, drive
from tests.service.live.valley import feed_zip, message, trip

KEY = "dwell_" + "k" * 43


def test_the_board_follows_the_reports(visit):
    at = visit(shutdown_timeout_s=1)
    stops = [stop | {"name": f"<b>{stop['id']}</b>"} for stop in LINE["stops"]]
    at.api.put("v1/lines/1", json=LINE | {"stops": stops})
    at.api.put("v1/feeds/v", content=feed_zip())
    at.api.post("v1/feeds/v/trip-updates", content=message("07:02:00", trip("t1", delay=60)))
    page = at.page
    page.goto(f"{at.origin}board?at=latest")
    expect(page.locator("#notice")).to_contain_text("No train is under way")

    for number in range(-8, 0):
        drive(at.api, f"earlier{number}", 300 * number, 6, E=80)
    drive(at.api, "held", 0, 4, stands=True, running_s=150)
    drive(at.api, "behind", 300, 3, stands=True, C=15)
    drive(at.api, "last", 600, 1)
    expect(page.locator("#trains tbody th")).to_have_text(["held", "behind", "last"])
    expect(page.locator("#overdue li").filter(has_text="held")).to_contain_text("at <b>D</b>")
    expect(page.locator("#gaps li")).to_contain_text("behind is 3:20 min behind held")
    expect(page.locator("#slow li").first).to_contain_text("<b>E</b> towards <b>F</b>")
    expect(page.locator(".vehicle.overdue").filter(has_text="held")).to_have_count(1)
    expect(page.locator(".path .narrow")).to_have_count(1)

    def middles():
        marks = (page.locator(".vehicle", has_text=run) for run in ("last", "behind", "held"))
        return [mark.locator("line").evaluate("e => e.getBoundingClientRect().x") for mark in marks]

    assert middles() == sorted(middles())
    at.api.delete("v1/runs/held")
    expect(page.locator(".vehicle")).to_have_count(2)
    page.set_viewport_size({"width": 360, "height": 700})
    assert at.fits_the_window()

    page.select_option("#source", "feed v")
    expect(page.locator("#trains tbody th")).to_have_text(["t1"])
    expect(page.locator("#clock b")).to_have_text("07:02:00")
    expect(page).to_have_url(re.compile("feed=v"))


def test_old_data_and_a_lost_connection_show(visit):
    at = visit(write_keys=(KEY,)).foresee(401, "ERR_FAILED")
    at.api.headers["X-API-Key"] = KEY
    at.api.put("v1/lines/1", json=LINE)
    drive(at.api, "1", 0, 2)
    page, reachable = at.page, [True]

    def briefly(route):
        if reachable:
            route.continue_(url=f"{route.request.url}&duration_s=1")
        else:
            route.abort()

    page.route("**/events?*", briefly)
    page.goto(f"{at.origin}board")
    page.fill("#key", KEY)
    page.get_by_role("button", name="Use key").click()
    expect(page.locator("#age.urgent")).to_contain_text("days")
    expect(page.locator("#trains tbody td").first).to_have_text("Silent")

    reachable.clear()
    expect(page.locator("#notice")).to_contain_text("out of date")
    drive(at.api, "2", 300, 1)
    reachable.append(True)
    expect(page.locator("#trains tbody th")).to_have_text(["1", "2"])
    expect(page.locator("#notice")).to_be_hidden()
