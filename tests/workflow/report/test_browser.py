"""The report in a real browser."""

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from support.browser import complaints, open_browser, requests
from support.path_sweeps import ice_edge
from support.pictures import ONE_POINT, PLANE
from support.stores import write_run
from trapwave.workflow.figures import draw_figures
from trapwave.workflow.report import write_report
from trapwave.workflow.store import open_store


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as session:
        yield session


def visit(browser, directory):
    page = write_report(directory).as_uri()
    browser.get(page)
    WebDriverWait(browser, 60).until(picture)
    return page


def picture(browser):
    return browser.execute_script("return document.querySelector('#map image')?.href.baseVal")


def regimes(browser):
    return browser.execute_script("return document.getElementById('map').data[0].z")


def to_the_middle(browser):
    area = browser.find_element("css selector", "#map .nsewdrag")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", area)
    return ActionChains(browser).move_to_element(area)


def traces(browser, chart, key):
    script = "return document.getElementById(arguments[0]).data.map((one) => one[arguments[1]])"
    return browser.execute_script(script, chart, key)


def hover(browser):
    """What is shown for the middle of the map."""
    to_the_middle(browser).perform()
    lines = WebDriverWait(browser, 60).until(
        lambda _: browser.find_elements("css selector", ".hovertext .line")
    )
    return [line.get_attribute("textContent") for line in lines]


def test_the_map_follows_its_controls_with_no_error_and_no_request(browser, tmp_path):
    write_run(PLANE | {"coating": PLANE["coating"] | {"permittivity": [3, 8, 15]}}, tmp_path)
    draw_figures(tmp_path)
    dataset = open_store(tmp_path, chunks=None).sel(polarization="TM")
    page = visit(browser, tmp_path)
    np.testing.assert_array_equal(regimes(browser), dataset.regime.sel(coating_permittivity=8).T)

    before = picture(browser)
    browser.find_element("name", "coating_permittivity").send_keys(Keys.ARROW_RIGHT)
    WebDriverWait(browser, 60).until(lambda _: picture(browser) != before)
    np.testing.assert_array_equal(regimes(browser), dataset.regime.sel(coating_permittivity=15).T)

    middle = dataset.isel(frequency=4, thickness=6, coating_permittivity=2)
    assert hover(browser) == [
        "Frequency: 100 kHz",
        "Thickness: 150 m",
        "TM: trapped",
        "Trapped modes: 1",
        f"Attenuation: {middle.trapped_attenuation.item():.3g} dB/km",
        f"Index: {middle.trapped_index.real.item():.6f}",
        "Paper's rule of thumb: trapped",
    ]

    Select(browser.find_element("id", "across")).select_by_value("coating_permittivity")
    np.testing.assert_array_equal(regimes(browser), dataset.regime.isel(frequency=4))
    Select(browser.find_element("id", "across")).select_by_value("thickness")
    np.testing.assert_array_equal(regimes(browser), dataset.regime.isel(frequency=4).T)

    widths = browser.execute_script("return [...document.images].map((one) => one.naturalWidth)")
    assert len(widths) == 3
    assert min(widths) > 500
    assert complaints(browser) == []
    assert requests(browser, page) == [page]


def test_each_colouring_has_the_datasets_values_and_a_click_shows_the_field(browser, tmp_path):
    write_run(PLANE | {"fields": {"distance": {"from": 1e5, "to": 1e6, "count": 10}}}, tmp_path)
    dataset = open_store(tmp_path, chunks=None).load().sel(polarization="TM")
    strength = dataset.trapwave.field_strength()
    gain = strength - strength.sel(thickness=0)
    best = gain.isel(gain.argmax(...))
    page = visit(browser, tmp_path)
    assert f"Gain: +{best.item():.1f} dB" in browser.find_element("id", "reading").text
    assert len(traces(browser, "map", "x")[3]) > 500  # the solved edge, and not that of the cells

    for name, values in {
        "gain": gain.sel(distance=best.distance.item()).round(1),
        "strength": strength.sel(distance=best.distance.item()).round(1),
        "attenuation": np.log10(dataset.trapped_attenuation),
    }.items():
        Select(browser.find_element("id", "colour")).select_by_value(name)
        shown = np.array(traces(browser, "map", "z")[1], float)
        np.testing.assert_array_equal(np.isnan(shown), values.T.isnull())
        np.testing.assert_allclose(shown, values.T, atol=1e-5)
    Select(browser.find_element("id", "colour")).select_by_value("regime")
    np.testing.assert_array_equal(regimes(browser), dataset.regime.T)

    hover(browser)
    to_the_middle(browser).click().perform()
    where = "Frequency: 100 kHz · Thickness: 150 m"
    WebDriverWait(browser, 60).until(lambda _: where in browser.find_element("id", "ground").text)
    expected = strength.isel(frequency=4).sel(thickness=[150, 0])
    np.testing.assert_allclose(traces(browser, "curves", "y"), expected, atol=0.05, equal_nan=False)
    assert complaints(browser) == []
    assert requests(browser, page) == [page]


def test_text_from_the_config_stays_text(browser, tmp_path):
    sites = ["</script><h3>one", "<b>two</b> &amp; {{ 2 }}", "<!--<script></pre><h3>"]
    directory = tmp_path / "<h3>run"
    cases = {"site": sites, "frequency": [1e5, 2e5, 3e5]}
    config = {key: value for key, value in ONE_POINT.items() if key != "frequency"}
    write_run(config | {"cases": cases, "polarizations": ["TM"]}, directory)
    page = visit(browser, directory)

    ticks = browser.find_elements("css selector", ".ytick text")
    assert [tick.get_attribute("textContent") for tick in ticks] == sites
    assert f"Site: {sites[1]}" in hover(browser)
    assert all(site in browser.find_element("tag name", "pre").text for site in sites)
    assert browser.find_element("tag name", "h1").text == directory.name
    assert browser.find_elements("tag name", "h3") == []
    assert complaints(browser) == []
    assert requests(browser, page) == [page]


@pytest.mark.slow
def test_the_map_of_a_path_gives_the_modes_of_its_coated_segment(browser, tmp_path):
    write_run(ice_edge([3e4, 4e4, 5e4], thickness=[0.6, 0.7, 0.8]), tmp_path)
    visit(browser, tmp_path)
    assert "TM in segment pack: trapped" in traces(browser, "map", "text")[0][1][1]
    assert traces(browser, "curves", "name") == ["this path", "bare ground"]
    assert complaints(browser) == []
