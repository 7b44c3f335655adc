"""Services with sign-in, and a person who uses them by what is on the screen."""

import os
from pathlib import Path

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

from tests.support.waiting import eventually
from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.issuer import CONSOLE_SCOPE

SESSION_SECRET = "a secret of the tests that is long enough"
WCAG_21_AA = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"],
    "resultTypes": ["violations"],
}
PHONE = {"width": 360, "height": 740}


async def start_console(bus, settings_by_service):
    """Gives the address of each service's pages."""
    ports = {name: free_port() for name in settings_by_service}
    urls = {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}
    shared = {
        "service_urls": urls,
        "session_secret": SESSION_SECRET,
        "claim_rights": "scope",
        "oidc_scope": CONSOLE_SCOPE,
        "sample_files_url": f"{bus.issuer.url}/samples",
    }
    for name, settings in settings_by_service.items():
        await bus.start(name, wait=False, port=ports[name], **shared | settings)
    for name in ports:
        await eventually(bus[name].ready)
    return {name: f"{url}/ui" for name, url in urls.items()}


async def pointed_at(bus, stand_in, service):
    """Starts a stand-in. Gives its place, and the settings with which the service finds it."""
    place, variables = await bus.stand_in(stand_in)
    return place, {name.removeprefix("ZORGBUS_").lower(): value for name, value in variables[service].items()}


class Person:
    def __init__(self, page):
        self.page = page
        self.main = page.get_by_role("main")
        self.script_faults = []
        self.addresses = []
        page.set_default_timeout(60_000)
        page.on("dialog", lambda dialog: dialog.accept())
        page.on("request", lambda request: self.addresses.append(request.url))
        page.on("pageerror", lambda error: self.script_faults.append(str(error)))
        page.on("console", self._note_policy_violation)

    async def menu(self, name):
        await self._go(self.page.get_by_role("navigation").first.get_by_role("link", name=name, exact=True))

    async def follow(self, name, exact=True):
        await self._go(self.page.get_by_role("link", name=name, exact=exact).last)

    async def press(self, name, exact=True):
        await self._go(self.page.get_by_role("button", name=name, exact=exact).first)

    def field(self, label):
        return self.main.get_by_label(label, exact=True).and_(self.main.locator("input, select, textarea"))

    async def fill(self, values):
        for label, value in values.items():
            await self.field(label).fill(value)

    async def sees(self, *texts):
        for text in texts:
            await expect(self.main).to_contain_text(text)

    async def does_not_see(self, text):
        await expect(self.main).not_to_contain_text(text)

    async def download(self, name):
        async with self.page.expect_download() as started:
            await self.main.get_by_role("link", name=name).first.click()
        return (await (await started.value).path()).read_bytes()

    async def upload(self, label, content, name="upload.csv"):
        await self.field(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})

    async def key(self, key):
        await expect(self.page.locator("[data-keys]")).to_be_focused()
        async with self.page.expect_navigation():
            await self.page.keyboard.press(key)

    async def check_page(self, name):
        """No WCAG violation, and no sideways scrolling on a phone. ZORGBUS_SCREENSHOTS names a folder."""
        await self.page.wait_for_load_state()
        results = await Axe().run(self.page, options=WCAG_21_AA)
        assert results.violations_count == 0, results.generate_report()
        wide = self.page.viewport_size
        await self._screenshot(f"{name}-wide")
        await self.page.set_viewport_size(PHONE)
        await self._screenshot(f"{name}-narrow")
        assert await self.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        await self.page.set_viewport_size(wide)

    async def _go(self, control):
        async with self.page.expect_navigation():
            await control.click()

    async def _screenshot(self, name):
        if folder := os.environ.get("ZORGBUS_SCREENSHOTS"):
            await self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True, caret="initial")

    def _note_policy_violation(self, message):
        if "Content Security Policy" in message.text:
            self.script_faults.append(message.text)
