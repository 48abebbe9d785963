"""The report in a real browser."""

from contextlib import nullcontext

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.support.ui import Select, WebDriverWait

from support.browser import as_phone, complaints, open_browser, printed, requests, touch
from support.path_sweeps import COAST, along, ice_edge
from support.pictures import ONE_POINT, PLANE
from support.stores import write_run
from trapwave.workflow.figures import draw_figures
from trapwave.workflow.figures.palette import REGIMES
from trapwave.workflow.report import write_report
from trapwave.workflow.store import open_store
from trapwave.workflow.summary.budget import SECONDS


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
    return WebDriverWait(browser, 60).until(label)


def label(browser):
    script = (
        "return [...document.querySelectorAll('#map .hovertext .line')].map((n) => n.textContent)"
    )
    return browser.execute_script(script)


def text(browser, name):
    return browser.find_element("id", name).text


def wait(browser, condition):
    WebDriverWait(browser, 20, poll_frequency=0.05).until(lambda _: condition())


def place_on_map(browser, across, up):
    """In the window, from shares of the axes' width and height."""
    box = browser.execute_script("""
        const area = document.querySelector('#map .nsewdrag');
        area.scrollIntoView({block: 'center'});
        return area.getBoundingClientRect();""")
    return round(box["left"] + across * box["width"]), round(box["bottom"] - up * box["height"])


def mouse_at(browser, place):
    actions = ActionBuilder(browser, duration=0)
    actions.pointer_action.move_to_location(*place)
    return actions


def click(browser, place):
    actions = mouse_at(browser, place)
    actions.pointer_action.click()
    actions.perform()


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

    ticks = browser.find_elements("css selector", "#map .ytick text")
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


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    """A sweep in which nothing fails. Both axes are evenly spaced on their own scales."""
    directory = tmp_path_factory.mktemp("plane")
    write_run(PLANE | {"fields": {"distance": [2e5, 5e5]}}, directory)
    dataset = open_store(directory, chunks=None).load()
    assert not dataset.status.any()
    assert not dataset.field_status.any()
    return directory, dataset


def colourings(browser):
    """Choose each in turn, beginning with the one that the page opens on."""
    menu = Select(browser.find_element("id", "colour"))
    for name in [option.get_attribute("value") for option in menu.options]:
        menu.select_by_value(name)
        yield name


def assert_shows(browser, dataset, frequency, thickness, is_chosen):
    point = dataset.isel(frequency=frequency, thickness=thickness).sel(distance=5e5)
    lines = [
        f"Frequency: {point.frequency.item() / 1e3:.4g} kHz",
        f"Thickness: {point.thickness.item():g} m",
        f"Field: {point.trapwave.field_strength().item():.1f} dB(µV/m)".replace("-", "−"),
    ]
    if is_chosen:
        wait(browser, lambda: all(line in text(browser, "chosen") for line in lines))
    wait(browser, lambda: label(browser)[:3] == lines)


@pytest.mark.parametrize("gesture", ["hover", "click", "tap"])
def test_the_map_answers_under_every_colouring_when_nothing_failed(browser, plane, gesture):
    directory, dataset = plane
    cells = iter([(1, 2), (7, 9), (2, 10), (6, 1), (3, 4), (5, 11), (1, 8), (7, 3)])
    with as_phone(browser) if gesture == "tap" else nullcontext():
        visit(browser, directory)
        assert browser.execute_script("return navigator.maxTouchPoints > 0") == (gesture == "tap")
        seen = []
        for name in colourings(browser):
            seen.append(name)
            for frequency, thickness in (next(cells), next(cells)):
                place = place_on_map(browser, frequency / 8, thickness / 12)
                if gesture == "hover":
                    mouse_at(browser, place).perform()
                else:
                    {"click": click, "tap": touch}[gesture](browser, place)
                assert_shows(browser, dataset, frequency, thickness, gesture != "hover")
                assert browser.execute_script("return map.layout.yaxis.range") == [0, 300]
    assert seen == ["gain", "strength", "regime", "attenuation"]
    assert complaints(browser) == []


def test_the_last_of_some_quick_taps_wins_and_a_swipe_only_scrolls(browser, plane):
    directory, dataset = plane
    with as_phone(browser):
        visit(browser, directory)
        for place in [place_on_map(browser, at / 8, at / 12) for at in (1, 6, 3)]:
            touch(browser, place)
        assert_shows(browser, dataset, 3, 3, is_chosen=True)
        before, (x, y) = text(browser, "chosen"), place_on_map(browser, 0.8, 0.2)
        scrolled = browser.execute_script("return scrollY")
        touch(browser, *((x, y - step) for step in range(0, 120, 20)))
        wait(browser, lambda: browser.execute_script("return scrollY") > scrolled)
        assert text(browser, "chosen") == before


def test_a_drag_zooms_without_choosing_and_a_click_follows_the_zoom(browser, plane):
    directory, dataset = plane
    visit(browser, directory)
    before = text(browser, "chosen")
    drag = mouse_at(browser, place_on_map(browser, 4 / 8, 6 / 12))
    drag.pointer_action.pointer_down().move_to_location(*place_on_map(browser, 6 / 8, 10 / 12))
    drag.pointer_action.pointer_up().pause(0.5)  # or Plotly takes the next press for a double click
    drag.perform()
    wait(browser, lambda: browser.execute_script("return map.layout.yaxis.range[0]") > 100)
    assert text(browser, "chosen") == before
    click(browser, place_on_map(browser, 1 / 2, 1 / 4))
    assert_shows(browser, dataset, 5, 7, is_chosen=True)
    twice = mouse_at(browser, place_on_map(browser, 1 / 2, 1 / 4))
    twice.pointer_action.pause(0.5).double_click()
    assert browser.execute_script("return map.layout.yaxis.range[0]") > 100
    twice.perform()
    wait(browser, lambda: browser.execute_script("return map.layout.yaxis.range") == [0, 300])
    assert "Thickness: 175 m" in text(browser, "chosen")


def printed_box(page, words, which=0):
    """The left, bottom, right and top of one of the places on a page that have these words."""
    letters = page.get_textpage()
    search = letters.search(words, match_case=True, match_whole_word=True)
    letters.count_rects(*list(iter(search.get_next, None))[which])
    return letters.get_rect(0)


def printed_colours(page, left, bottom, right, top):
    crop = left, bottom, page.get_width() - right, page.get_height() - top
    pixels = np.asarray(page.render(scale=3, crop=crop).to_pil().convert("RGB"))
    return {f"#{bytes(colour).hex()}" for colour in np.unique(pixels.reshape(-1, 3), axis=0)}


@pytest.mark.parametrize("screen", [nullcontext, pytest.param(as_phone, marks=pytest.mark.slow)])
def test_in_print_nothing_is_covered_blank_or_cut_short(browser, tmp_path, screen):
    import pypdfium2

    config = PLANE | {"earth": {"permittivity": 80}, "fields": {"distance": 3e5}}
    cases = {"earth_conductivity": [4, 5]} | {f"remark {n}": ["a", "a"] for n in range(70)}
    write_run(config | {"cases": cases}, tmp_path)
    with screen(browser):
        visit(browser, tmp_path)
        typed = browser.find_element("tag name", "pre").get_attribute("textContent")
        Select(browser.find_element("id", "colour")).select_by_value("regime")
        document = pypdfium2.PdfDocument(printed(browser))
    pages = {page: page.get_textpage().get_text_bounded() for page in document}
    assert typed.count("\n") > 70
    assert "".join(typed.split()) in "".join("".join(pages.values()).split())

    (page,) = (page for page, words in pages.items() if "Colour by" in words)
    width = page.get_width()
    _, bottom, _, top = printed_box(page, "untrapped trapped dominant")
    assert set(REGIMES.values()) <= printed_colours(page, 0, bottom, width, top)
    _, title_bottom, title_right, title_top = printed_box(page, "Frequency (kHz)", -1)
    assert set(REGIMES.values()) <= printed_colours(page, 0, title_top, width, bottom - 10)
    assert printed_box(page, "The field is")[3] < title_bottom
    # The map's last tick is at its right edge, which a map as wide as the screen would lose.
    ticks = page.get_textpage().get_text_bounded(title_right, title_top, width, title_top + 30)
    assert "1000" in ticks


def test_a_path_gives_its_delay_and_asf_on_the_map_and_in_curves(browser, tmp_path):
    path = [COAST[0] | {"length": [2e4, 8e4, 1.4e5]}, COAST[1]]
    write_run(along(path, {"from": 5e4, "to": 2.5e5, "count": 5}), tmp_path)
    dataset = open_store(tmp_path, chunks=None).load()
    expected = {"delay": dataset.trapwave.phase_delay(), "asf": dataset.trapwave.asf()}
    visit(browser, tmp_path)
    for name, values in expected.items():
        Select(browser.find_element("id", "colour")).select_by_value(name)
        shown = traces(browser, "map", "z")[1]
        across = browser.find_element("id", "across").get_attribute("value")
        np.testing.assert_allclose(shown, values.transpose(..., across), rtol=1e-6, equal_nan=False)
    click(browser, place_on_map(browser, 0.97, 0.97))
    delay, asf = (values[-1].values for values in expected.values())
    reading = f"Delay: {delay[-1]:.3f} µs · ASF: {asf[-1]:.3f} µs"
    wait(browser, lambda: reading in text(browser, "reading"))
    curves = traces(browser, "delays", "y")
    np.testing.assert_allclose(curves, [delay, asf], rtol=1e-6, equal_nan=False)
    assert complaints(browser) == []


def test_paths_whose_delays_were_spared_show_none(browser, tmp_path, monkeypatch):
    monkeypatch.setitem(SECONDS, "delays", 0.045)
    path = [COAST[0] | {"length": {"from": 2e4, "to": 1.8e5, "count": 9}}, COAST[1]]
    write_run(along(path, [1e5, 2e5]), tmp_path)
    asf = open_store(tmp_path, chunks=None).trapwave.asf()
    visit(browser, tmp_path)
    assert "delays were solved for 3 of 9 values" in text(browser, "answers")
    assert "ASF: " in text(browser, "reading")
    Select(browser.find_element("id", "colour")).select_by_value("asf")
    across = browser.find_element("id", "across").get_attribute("value")
    expected = asf.where(asf.segment1_length.isin([2e4, 1e5, 1.8e5])).transpose(..., across)
    np.testing.assert_allclose(np.array(traces(browser, "map", "z")[1], float), expected, rtol=1e-6)
    assert "not solved here" in text(browser, "key")


def test_a_single_path_has_curves_and_a_slider_in_place_of_a_map(browser, tmp_path):
    write_run(along(COAST, {"from": 5e4, "to": 2.5e5, "count": 5}), tmp_path)
    asf = open_store(tmp_path, chunks=None).trapwave.asf().values
    browser.get(write_report(tmp_path).as_uri())
    wait(browser, lambda: browser.find_elements("css selector", "#delays .js-line"))
    assert not browser.find_element("id", "map").is_displayed()
    np.testing.assert_allclose(traces(browser, "delays", "y")[1], asf, rtol=1e-6, equal_nan=False)
    browser.find_element("name", "distance").send_keys(Keys.END)
    wait(browser, lambda: f"ASF: {asf[-1]:.3f} µs" in text(browser, "reading"))
    assert complaints(browser) == []


@pytest.mark.parametrize("config", [along(COAST, [1e5, 2e5]), ice_edge([3e4, 4e4])])
def test_on_a_phone_a_table_of_one_input_keeps_its_numbers_whole(browser, tmp_path, config):
    write_run(config, tmp_path)
    with as_phone(browser):
        browser.get(write_report(tmp_path).as_uri())
        cells = browser.find_elements("css selector", "#values td")
        assert max(cell.rect["height"] for cell in cells) < 30  # one line
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
