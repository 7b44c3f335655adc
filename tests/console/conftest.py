import shutil

import pytest
from playwright.async_api import Error, async_playwright, expect

from tests.console.browsing import Person

expect.set_options(timeout=60_000)  # only ends a hopeless wait
# The first is Chromium without its windows and menus, which takes far less processor time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="package")
async def browser():
    installed = next(filter(None, map(shutil.which, BROWSERS)), None)
    async with async_playwright() as playwright:
        try:
            launched = await playwright.chromium.launch(
                executable_path=installed, args=["--disable-gpu", "--disable-software-rasterizer"]
            )
        except Error:
            if installed:
                raise
            pytest.skip("No browser: install Chromium, or run `.venv/bin/playwright install chromium`")
        yield launched
        await launched.close()


@pytest.fixture
async def sign_in(browser):
    """Opens an address in a new browser profile, and signs in with a sample role."""
    people = []

    async def open_as(address, role="All roles", locale="en-GB", **options):
        context = await browser.new_context(locale=locale, viewport={"width": 1360, "height": 850}, **options)
        people.append(person := Person(await context.new_page()))
        await person.page.goto(address)
        if role:
            await person.press(role, exact=False)
        return person

    yield open_as
    for person in people:
        await person.page.context.close()
    assert [fault for person in people for fault in person.script_faults] == []
