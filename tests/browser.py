"""The browser in which the report is tested."""

import shutil

NO_BROWSER = "the report is not tested in a browser: install Chromium or Chrome, so that it is on the PATH"


def find_browser():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
