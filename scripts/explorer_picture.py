"""Take the manual's picture of the explorer. See `make pictures`; it needs chromium."""

import shutil
import sys
from pathlib import Path

from gallery import shrink
from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    explorer, picture = map(Path, sys.argv[1:])
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.goto(explorer.absolute().as_uri())
        page.wait_for_selector("body[data-ready]")
        page.wait_for_timeout(1000)
        page.screenshot(path=picture)
    shrink(picture, picture)
