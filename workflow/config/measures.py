"""The quantities that a config gives, with their units and limits."""

from dataclasses import replace

from ...physics.materials.snow import ICE_DENSITY
from ..reading.names import fold
from ..reading.quantity import Quantity as Quantity
from ..reading.refusal import Refusal, shown, suggestion, under

_LENGTHS = "km, cm, mm, in, ft, yd, mi or nmi"
RESISTIVITY = Quantity("resistivity", "ohm m", 1e-8, 1e16, "Ω·m, kΩ·m or Ω·cm")
CONDUCTIVITY = Quantity("conductivity", "S/m", 0, 1e8, "mS/m, µS/m, dS/m, mS/cm or µS/cm")
QUANTITIES = {
    "frequency": Quantity("frequency", "Hz", 1e4, 3e7, "kHz or MHz"),
    "thickness": Quantity("thickness", "m", 0, 1e5, _LENGTHS),
    "permittivity": Quantity("relative permittivity", "1", 1, 1e6),
    "earth_conductivity": replace(CONDUCTIVITY, may_be_infinite=True),
    "conductivity": CONDUCTIVITY,
    "resistivity": RESISTIVITY,
    "loss_tangent": Quantity("loss tangent", "1", 0, 1e9),
    "temperature": Quantity("temperature", "degC", -60, 40, "°C, K or °F"),
    "salinity": Quantity("salinity", "g/kg", 0, 40, "psu, ppt, ‰ or %"),
    "density": Quantity("density", "kg/m3", 10, ICE_DENSITY, "kg/m³ or g/cm³"),
    "archie_exponent": Quantity("Archie exponent", "1", 1, 4),
    "radius": Quantity("radius", "m", 1e5, 1e9, _LENGTHS),
    "refractivity": Quantity("surface refractivity", "N-units", 0, 500),
    "length": Quantity("length", "m", 0, 1e7, _LENGTHS),
    "distance": Quantity("distance", "m", 1, 1e7, _LENGTHS),
    "source_height": Quantity("source height", "m", 0, 1e4, _LENGTHS),
    "receiver_height": Quantity("receiver height", "m", 0, 1e4, _LENGTHS),
    "azimuth": Quantity("azimuth", "degree", -360, 360, "deg, ° or rad"),
}
DEPTH = Quantity("depth", "m", -1e5, 1e5, _LENGTHS)
POSITION = Quantity("position", "m", -4e7, 4e7, _LENGTHS)
_POWER = Quantity("power", "W", 1e-12, 1e12, "mW, kW, MW, dBm or dBW")


def quantity_of(coordinate: str) -> Quantity:
    """The quantity behind a coordinate name such as `frequency` or `snow_thickness`."""
    name = fold(coordinate)
    if name in QUANTITIES:
        return QUANTITIES[name]
    if name == "segment_start":
        return POSITION
    for key, quantity in QUANTITIES.items():
        if name.endswith(f"_{key}"):
            return quantity
    raise Refusal(f"{shown(coordinate)} is not a quantity; {suggestion(name, QUANTITIES)}")


def parse_quantity(coordinate: str, value: str | float) -> float:
    """A number, or text such as `100 kHz`, in the unit of the dataset's coordinate (or `power`)."""
    quantity = _POWER if coordinate == "power" else quantity_of(coordinate)
    with under(coordinate):
        return quantity.read(value)
