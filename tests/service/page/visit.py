"""A planner at the page."""

import json
import re

from playwright.sync_api import expect

PATIENCE_S = 180


class Visit:
    def __init__(self, page, api, context):
        self.page, self.api, self.context, self.origin = page, api, context, str(api.base_url)
        self.requests, self.complaints = [], []
        self._foreseen = "$^"
        page.set_default_timeout(1_000 * PATIENCE_S)
        page.context.on("request", lambda request: self.requests.append(request.url))
        page.on("console", self._heard)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("dialog", lambda dialog: self.complaints.append(dialog.message))

    def _heard(self, message):
        if not re.match(f"Failed to load resource: .*({self._foreseen})", message.text):
            self.complaints.append(message.text)

    def foresee(self, *failures):
        """Chromium logs every refused request itself."""
        self._foreseen = "|".join(map(str, failures))
        return self

    def open(self):
        self.page.goto(self.origin)
        expect(self.page.locator("#summary h1")).to_contain_text("Suburban line")
        return self.page

    def paste(self, line):
        self.page.get_by_role("button", name="Paste or open").click()
        self.page.fill("#line-text", line if isinstance(line, str) else json.dumps(line))
        self.page.get_by_role("button", name="Use this line").click()

    def tab(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name).click()

    def paste_into(self, cell, text):
        """Through the system's clipboard, as from a spreadsheet."""
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        cell.focus()
        self.page.keyboard.press("Control+V")

    def settled(self, result="#forecast-result"):
        expect(self.page.locator(result)).to_have_attribute("aria-busy", "false")

    def column(self, table, header):
        expect(self.page.locator(f"{table} thead")).to_contain_text(header)
        index = self.page.locator(f"{table} thead th").all_text_contents().index(header)
        return self.page.locator(f"{table} tbody tr > :nth-child({index + 1})")

    def shows(self, scenario, changes=None, **query):
        """Wait until the table has the service's own forecast, and give that."""
        if changes:
            asked = {"scenario": scenario, "changes": changes}
            scenario = self.api.post("v1/scenarios/change", json=asked).json()
        stops = self.api.post("v1/predict", json=scenario, params=query).json()["stops"]
        expected = [f"{stop['quantiles_s']['0.9']:.1f}" for stop in stops]
        expect(self.column("#forecast-table", "90% (s)")).to_have_text(expected)
        self.settled()
        return stops

    def downloaded(self, button):
        with self.page.expect_download() as download:
            button.click()
        return download.value.path().read_text("utf-8")

    def fits_the_window(self):
        return self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
