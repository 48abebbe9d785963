import math

import pint
import pytest

from trapwave.workflow.config.measures import MEASURES, POWER, read_power
from trapwave.workflow.errors import InputError
from trapwave.workflow.reading.refusal import under
from trapwave.workflow.reading.units import _EVERYDAY, _convert, _registry

READINGS = {
    "frequency": {
        1e5: ["1.0e5", "1E5", "100_000", "100kHz", "0.1 MHz", "100 khz", "100 KHZ", "0.1 Mhz",
              "100\u00a0kHz", "100\u202fkHz", "100 000", "+1e+05 Hz", " 100 kilohertz ", "1×10^5",
              "1 × 10⁵ Hz"],
    },
    "conductivity": {
        1e-5: ["1e-5", "10 \u00b5S/m", "10 \u03bcS/m", "10 uS/m", "10 us/m",
               "10 µS/m".upper(), "1e−5", "1×10⁻⁵",
               "0.1 µS/cm", "100 kΩ·m", ".00001"],
        5e-3: ["5 mS/m", "5 mS / m", "5 mS m⁻¹", "5 mS·m^-1", "0.005 s/m", "5 mmho/m", "200 Ω·m",
               "200 \u2126m", "200 ohm-m", "200 Ohm.m", "200 ohm*m", "20000 ohm cm"],
        5.8e7: ["58 MS/m"],
    },
    "earth_conductivity": {math.inf: [".inf", "inf", "Infinity", ".INF", "∞", "inf S/m"]},
    "thickness": {
        50: ["050", "50.", "50 M", "50 metres", "0.05 km"],
        0.3: ["30 cm", "300mm", "300 MM", "３０ｃｍ"],
        0.07: ["7 cm"],
        3.6576: ["12 ft", "144 in", "4 yd"],
    },
    "distance": {370_400: ["200 nmi", "200 nautical miles"], 16093.44: ["10 mi"]},
    "azimuth": {45: ["45°", "45 °", "45º", "45 deg", "45", "0.7853981633974483 rad"]},
    "temperature": {-10: ["−10 °C", "-10°C", "–10 ℃", "-10 degC", "263.15 K", "14 °F", "-10"]},
    "salinity": {35: ["35", "35 psu", "35 g/kg", "35‰", "3.5 %", "35 PPT"]},
    "power": {1000: ["1 kW", "1kw", "0.001 MW"]},
}  # fmt: skip


def read(name, value):
    with under(name):
        return (MEASURES | {"power": POWER})[name].read(value)


@pytest.mark.parametrize("name", READINGS)
def test_each_spelling_gives_exactly_the_right_value(name):
    for value, spellings in READINGS[name].items():
        assert {text: read(name, text) for text in spellings} == dict.fromkeys(spellings, value)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("thickness", "1,500 m", "ambiguous"),
        ("thickness", "1,5", "ambiguous"),
        ("thickness", "50 100", "ambiguous"),
        ("frequency", "1 mhz", "ambiguous"),
        ("frequency", "1 mHz", "limits"),
        ("conductivity", "5 ms/m", "ambiguous"),
        ("conductivity", "5 Ms/m", "ambiguous"),
        ("distance", "200 nm", "nautical"),
        ("thickness", "5 Mm", "megametres"),
        ("conductivity", "5 MS/M", "ambiguous"),
        ("conductivity", "5 MS/cm", "ambiguous"),
        ("thickness", "5 kHz", "not a unit of thickness"),
        ("conductivity", "5 mS", "not a unit of conductivity"),
        ("permittivity", "5 m", "give no unit"),
        ("frequency", "100", "a bare number is in Hz"),
        ("frequency", "100k", "not a unit"),
        ("thickness", "-1", "limits"),
        ("thickness", math.nan, "NaN"),
        ("thickness", ".nan", "not a number"),
        ("thickness", True, "not a number"),
        ("thickness", "1 2", "not a number"),
        ("thickness", "1-2 m", "not a number"),
        ("thickness", "1:30", "not a number"),
        ("thickness", "1.2.3", "not a number"),
        ("thickness", "0x10", "not a unit"),
        ("thickness", "10²", "not a unit"),
        ("thickness", "5 ft 6 in", "not a unit"),
        ("thickness", "1 m**9**9**9", "not a unit"),
        ("conductivity", "inf", "limits"),
        ("earth_conductivity", "1e999", "too large"),
        ("earth_conductivity", "0 Ω·m", "resistivity"),
    ],
)
def test_refusals_name_their_cause(name, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(name, text)
    assert name in str(caught.value)


def test_every_unit_agrees_with_pints_own_definition():
    standard, ours = pint.UnitRegistry(), _registry()
    bases = ["Hz", "m", "S", "ohm", "degree", "degC", "W", "s"]
    theirs = {"C": "degC", "F": "degF", "celsius": "degC", "mhos": "S", "h": "hour"}
    compared = 0
    for name in (name for name in ours if "Δ" not in name and "delta" not in name):
        for base in (base for base in bases if ours.Unit(name).is_compatible_with(base)):
            expected = standard.convert(7.0, theirs.get(name, name), base)
            assert float(ours.convert(7, name, base)) == pytest.approx(expected, rel=1e-14), name
            compared += 1
    assert compared > 70


def test_the_everyday_units_convert_as_they_would_through_pint():
    assert {pair: _convert(*pair) for pair in _EVERYDAY} == _EVERYDAY


def test_a_pint_quantity_keeps_its_unit():
    units = pint.UnitRegistry()
    assert read("thickness", 30 * units.cm) == 0.3
    assert read("earth_conductivity", units.Quantity(5, "mS/m")) == 0.005


@pytest.mark.parametrize(
    ("typed", "watts"),
    [("60 dBm", 1000), ("30dBW", 1000), ("−10 dbm", 1e-4), ("0 dB(kW)", 1000), ("3 dBW", 1.995262)],
)
def test_a_power_may_be_in_decibels(typed, watts):
    assert read_power(typed) == pytest.approx(watts, rel=1e-6)


@pytest.mark.parametrize("typed", ["30 dB", "1e6 dBm", "-inf dBm", "inf dBW"])
def test_decibels_need_a_reference_and_a_size_within_reason(typed):
    with pytest.raises(InputError, match="power"):
        read_power(typed)
