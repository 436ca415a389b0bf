"""A road with too many items is refused by name, at the limit that the manual states."""

import pytest
from support import ROOT, case

from kinetic_traffic.cases.case import Case
from kinetic_traffic.errors import InputError
from kinetic_traffic.reading.validation import validated

ITEM_AT = {
    "sections": lambda x: {"from": x, "to": x + 0.5, "lanes": 2},
    "restrictions": lambda x: {"from": x, "to": x + 0.5, "lanes_open": 0.5},
    "ramps": lambda x: {"at": x, "length": 0.5, "leaving": 0.1},
    "signals": lambda x: {"at": x, "cycle": 2, "green": 1},
}


@pytest.mark.parametrize("key", ITEM_AT)
def test_the_201st_item_is_refused_by_name(key):
    def with_items(count):
        items = {f"item {x}": ITEM_AT[key](x) for x in range(1, count + 1)}
        return validated(Case, case(domain=[0, 250], cells=1000, **{key: items}))

    assert len(getattr(with_items(200), key)) == 200
    with pytest.raises(InputError, match=f"^{key}: has 201 items, above the limit of 200$"):
        with_items(201)
    manual = (ROOT / "docs" / "config.md").read_text().splitlines()
    assert any(f"`{key}`" in line and "| 200 of each |" in line for line in manual)
