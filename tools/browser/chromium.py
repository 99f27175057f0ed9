"""A real Chromium, for the console's tests, benchmark and picture."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
# No name resolves, so that not even the browser's own requests leave the machine.
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"


@contextmanager
def chromium() -> Iterator[Browser | None]:
    """The one on PATH, or else Playwright's own. None if there is neither."""
    with sync_playwright() as playwright:
        engine = playwright.chromium
        path = next(filter(None, map(shutil.which, _NAMES)), engine.executable_path)
        if not Path(path).is_file():
            yield None
            return
        with engine.launch(executable_path=path, args=[_OFFLINE]) as browser:
            yield browser
