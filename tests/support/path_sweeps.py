"""Sweeps along mixed paths."""

COAST = [{"length": "80 km", "earth": "land"}, {"name": "sea"}]
GUIDE = {"thickness": 90, "permittivity": 15, "conductivity": 1e-6}  # traps a slow wave at 100 kHz


def along(path, distance, frequency="100 kHz", model="fock", **fields):
    return {
        "model": model,
        "frequency": frequency,
        "earth": {"material": "sea-water", "refractivity": 301},
        "path": path,
        "fields": {"distance": distance, **fields},
    }


def ice_edge(distance, length="20 km", thickness=0.5):
    pack = {"name": "pack", "coating": {"material": "sea-ice", "thickness": thickness}}
    return along([{"length": length}, pack], distance, "5 MHz")


def transect(thickness, length, distance):
    rows = {"length": [length] * len(thickness), "thickness": list(thickness)}
    return along(rows, distance, "5 MHz") | {"coating": {"permittivity": 4, "conductivity": 2e-3}}
