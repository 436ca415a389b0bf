import pytest

from kinetic_traffic.reading.quantities import to_quantity
from kinetic_traffic.reading.units import parse_unit

MILE = 1.609344


@pytest.mark.parametrize(
    ("units", "kind", "factor", "is_per_lane"),
    [
        ("veh/h|vph|pc/h|Kfz/h|Pkw-E/h|Fz/Std|1/h|/h|h^-1|vehicles per hour|véh/h|#/hr", "flow", 1, False),
        ("veh/5min|Veh/5 Minutes|veh per 5 min|veh/5-min|veh/(5 min)|counts/300s", "flow", 12, False),
        ("veh/30s|veh/0.5min", "flow", 120, False),
        ("vphpl|pcphpl|vplph|veh/h/lane|veh/lane/h|pc/h/ln|veh/h per lane|veh/(h·lane)", "flow", 1, True),
        ("Kfz/h/Fahrstreifen|veh h-1 lane-1|veh/lane-hour", "flow", 1, True),
        ("veh/5min/lane", "flow", 12, True),
        ("pc/mi/ln|vpmpl|veh/lane-mile", "density", 1 / MILE, True),
        ("veh/km|vpk|km⁻¹|cars/kilometre", "density", 1, False),
        ("veh/100m", "density", 10, False),
        ("mph|mi/h|miles per hour", "speed", MILE, False),
        ("km/h|KPH|km h^-1|km*h^-1|km/hr|km/h/lane", "speed", 1, False),
        ("m/s|mps|m s-1", "speed", 3.6, False),
        ("ft|feet", "length", 0.3048, False),
        ("ms|milliseconds", "time", 0.001, False),
    ],
)
def test_spellings(units, kind, factor, is_per_lane):
    for unit in units.split("|"):
        assert parse_unit(unit, kind) == (pytest.approx(factor, rel=1e-14), is_per_lane), unit


@pytest.mark.parametrize(
    ("unit", "kind", "message"),
    [
        ("%", "density", "is a share"),
        ("veh", "flow", "how long each count took"),
        ("veh/lane", "flow", "how long each count took"),
        ("pc", "length", "not a known unit"),
        ("pc/h", "speed", "is a unit of flow"),
        ("veh/0min", "flow", "not a known unit"),
        ("veh/h/lane/lane", "flow", "not a known unit"),
        ("veh/h/2 lanes", "flow", "not a known unit"),
        ("m/s^2", "speed", "not a known unit"),
        ("", "time", "not a known unit"),
    ],
)
def test_refusals(unit, kind, message):
    with pytest.raises(ValueError, match=message):
        parse_unit(unit, kind)


def test_a_key_per_lane_describes_one_lane():
    assert to_quantity("150 veh/km/lane", "density") == 150
    assert to_quantity("0.58 km", "length") == 580
