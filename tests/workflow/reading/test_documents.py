import json

import pytest

from support.refusals import assert_refused
from trapwave.workflow.grid import load_sweep

CLEAN = {
    "frequency": 1e5,
    "coating": [
        {"name": "2024_01", "thickness": [50, 0.3], "permittivity": 3, "conductivity": 1e-5}
    ],
    "earth": {"material": "sea-water"},
    "fields": {"distance": 1e5, "receiver_height": 2, "azimuth": 45},
}
TEXTS = {
    "yaml": """\
# Météo
Frequency: 100_000
coating:
  - name: 2024_01
    thickness: [050, 30\u00a0cm]
    permittivity: 3
    conductivity: 10 µS/m
EARTH: Sea_Water
fields: {distance: 1E5, Receiver-Height: 2, azimuth: 45°}
""",
    "json": """\
{
\t"Frequency": 1E5,
\t"coating": [{
\t\t"name": "2024_01",
\t\t"thickness": ["050", "30 cm"],
\t\t"permittivity": 3,
\t\t"conductivity": "10 µS/m"}],
\t"EARTH": "Sea_Water",
\t"fields": {"distance": 1.0e5, "Receiver-Height": 2, "azimuth": "45°"}
}
""",
    "toml": """\
Frequency = 100_000  # permittivity
EARTH = "Sea_Water"
[[coating]]
name = "2024_01"
thickness = ["050", "30 cm"]
permittivity = 3
conductivity = "10 µS/m"
[fields]
distance = 1e5
Receiver-Height = 2
azimuth = "45°"
""",
}
BARE = "frequency: 1e5\nearth: land\n"


@pytest.fixture
def write(tmp_path):
    def write(text, suffix="yaml", encoding="utf-8"):
        path = tmp_path / f"it's {{a}} $café.{suffix}"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_format_encoding_and_line_end_gives_the_clean_result(write, suffix, encoding):
    for line_end in ("\n", "\r\n", "\r"):
        path = write(TEXTS[suffix].replace("\n", line_end), suffix, encoding)
        assert load_sweep(path).config == load_sweep(CLEAN).config


@pytest.mark.parametrize("suffix", TEXTS)
def test_refusals_give_the_file_and_line(write, suffix):
    text = TEXTS[suffix]
    line = text.splitlines(keepends=True)[5]
    for changed, number, cause in [
        (line.replace("permittivity", "permitivity"), 6, "did you mean 'permittivity'"),
        (line.replace("3", '"3 m"'), 6, "not a unit"),
        (line + line, 7, "repeated"),
    ]:
        path = write(text.replace(line, changed), suffix)
        assert_refused(path, f"{path}, line {number}:", cause)


@pytest.mark.parametrize(
    "value", ["1,500 m", "[1,5 m]", "[1,000]", "[1,5, 2,5]", "{from: 0, to: 1,5 m, count: 2}"]
)
def test_a_comma_inside_a_number_is_refused(write, value):
    path = write(f"{BARE}coating:\n  material: land\n  thickness: {value}\n")
    assert_refused(path, "line 5", "coating.thickness", "ambiguous")


@pytest.mark.parametrize("value", ["[1,5]", "[1, 5 m]", "[1m,5m]", "[1.0,5]", "\n    - 1\n    - 5"])
def test_an_ordinary_list_is_not(write, value):
    path = write(f"{BARE}coating:\n  material: land\n  thickness: {value}\n")
    assert load_sweep(path).config["coating"]["thickness"] == [1, 5]


def test_a_guessed_encoding_is_mentioned_where_it_matters(write):
    text = TEXTS["yaml"].replace("050", "50 m")
    assert load_sweep(write(text, encoding="cp1252")).warnings == []
    (warning,) = load_sweep(write(text.replace("2024_01", "névé"), encoding="cp1252")).warnings
    assert "Windows-1252" in warning
    (path := write(text)).write_bytes(text.encode() + "# café".encode("cp1252"))
    assert load_sweep(path).config == load_sweep(CLEAN).config


def test_anchors_and_merges(write):
    layers = (
        "coating:\n- &ice {thickness: 1, material: pure-ice}\n- {<<: *ice, Thickness: 2}\n- *ice"
    )
    assert load_sweep(write(BARE + layers)).paths({}).grounds.thickness.tolist() == [[1, 2, 1]]


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)
)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("yaml", "# nothing", "is empty"),
        ("toml", "", "is empty"),
        ("json", "\n", "is empty"),
        ("yaml", "frequency:1e5", "expected 'key: value'"),
        ("yaml", "earth:\n\tmaterial: land", "not tabs"),
        ("yaml", BARE + "---\n" + BARE, "second document"),
        ("yaml", BARE + "modes: !!python/name:int ''", "not allowed"),
        ("yaml", BARE + "modes: &a [*a]", "*a"),
        ("yaml", BARE + "modes:", "modes: an empty value"),
        ("yaml", "\x00\x01\x02", "not text"),
        ("yaml", ALIASES, "aliases expanded"),
        ("yaml", "[" * 100_000, "nesting"),
        ("json", "[" * 100_000, "nesting"),
        ("toml", "a = " + "[" * 100_000, "nesting"),
        ("toml", "a." * 100_000 + "a = 1", "nesting"),
        ("yaml", "#" * 2_000_001, "too large"),
        ("json", json.dumps([1] * 200_002), "limit"),
        ("json", '{"modes": 050}', "line 1: not valid JSON"),
        ("toml", "modes = 050", "line 1: not valid TOML"),
        ("toml", "[coating]\nname = 2024_01", "put the name in quotes"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused(write, suffix, text, cause):
    assert_refused(write(text, suffix), cause)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    assert_refused(tmp_path / "absent.yaml", "absent.yaml", "No such file")
    assert_refused(tmp_path, "cannot read")


def test_overrides_are_parsed_like_the_file_and_leave_the_source_alone():
    before = json.dumps(CLEAN)
    overrides = [
        "coating.2024_01.thickness=40m",
        "Coating[1].Name = 2024_02",
        "coating.permittivity={from: 2, to: 4, count: 3}",
        "frequency=[050 kHz, 1e5]",
        "earth.radius=7000 km",
        "fields=null",
        "cluster.address=tcp://127.0.0.1:1",
    ]
    sweep = load_sweep(CLEAN, overrides)
    assert sweep.coordinates["2024_02_thickness"].values == 40
    assert sweep.ground_sizes == {"frequency": 2, "2024_02_permittivity": 3}
    assert sweep.config["frequency"] == [5e4, 1e5]
    assert sweep.config["earth"] == {"material": "sea-water", "radius": 7e6}
    assert (sweep.request.geometry, sweep.cluster.kind) == (None, "scheduler")
    assert json.dumps(CLEAN) == before


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("modes", "key=value"),
        ("frequency=1 mhz", "ambiguous"),
        ("coating.thickness=[1,5 m]", "ambiguous"),
        ("coating.thikness=1", "did you mean 'thickness'"),
        ("coating.2.thickness=1", "name a layer"),
        ("eart.radius=7e6", "did you mean 'earth'"),
        ("feilds=null", "check its spelling"),
    ],
)
def test_a_bad_override_is_named(override, cause):
    assert_refused(CLEAN, f"--set '{override}'", cause, overrides=[override])
