"""Headless Chromium, kept off the network, with a record of what a page logs and requests."""

import base64
import json
import os
import shutil
from contextlib import contextmanager

import pytest

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1280,900",
)


@contextmanager
def open_browser(profile):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("needs chromium and chromedriver on PATH (Debian: chromium, chromium-driver)")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = browser
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Naming the driver keeps Selenium from running its manager, which downloads and reports.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


@contextmanager
def as_phone(session):
    """A narrow screen that is touched, and has no mouse. Pages should be opened within."""
    screen = {"width": 390, "height": 844, "deviceScaleFactor": 2, "mobile": True}
    session.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    session.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        yield
    finally:
        session.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        session.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def touch(session, *places):
    """Put a finger on the first place in the window, move it through any others, and lift it."""
    points = [[{"x": x, "y": y}] for x, y in places]
    kinds = ["touchStart", *["touchMove"] * (len(places) - 1), "touchEnd"]
    for kind, fingers in zip(kinds, [*points, []], strict=True):
        session.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})


def printed(session):
    """The page as a PDF on A4, with the browser's defaults, which leave out backgrounds."""
    paper = {"paperWidth": 8.27, "paperHeight": 11.69}
    return base64.b64decode(session.execute_cdp_cmd("Page.printToPDF", paper)["data"])


def complaints(session):
    """Warnings and errors on the console since the last call."""
    entries = session.get_log("browser")
    return [entry["message"] for entry in entries if entry["level"] in ("SEVERE", "WARNING")]


def requests(session, page):
    """What the page at this address has asked for, other than the data that it holds itself."""
    events = (json.loads(entry["message"])["message"] for entry in session.get_log("performance"))
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = [one["request"]["url"] for one in sent if one["documentURL"] == page]
    return [url for url in urls if not url.startswith(("data:", "blob:"))]
