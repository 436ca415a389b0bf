"""The Dataset of `stability`: linear theory with no run."""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import model_validator

from ..arrays import Array
from ..cases.model_keys import ModelKeys
from ..cases.model_spec import ModelSpec
from ..errors import InputError
from ..reading.declarations import Unit, declaration_of
from ..reading.road import Road, scale_of, without_units
from ..reading.validation import Number, at_key, checked, validated
from .datasets import described
from .variables import to_physical


class _Request(ModelKeys):
    road: Road | None = None
    rho: Annotated[tuple[Number, ...], Unit("density")] = ()  # if written with units

    @model_validator(mode="before")
    @classmethod
    def _in_units(cls, data: dict[str, Any]) -> dict[str, Any]:
        with at_key("road"):
            road = None if data["road"] is None else checked(Road, data["road"])
        plain, quantities = without_units(data, declaration_of(cls), road)
        with at_key("model"):
            model = checked(ModelSpec, plain["model"])
        model.check_units(quantities)
        return plain


def linear_theory(keys: dict[str, Any], rho: ArrayLike, k: ArrayLike) -> xr.Dataset:
    written = np.atleast_1d(np.asarray(rho, dtype=object)).tolist()
    has_text = any(isinstance(each, str) for each in written)
    asked = validated(_Request, keys | {"rho": written if has_text else []})
    densities, wavenumbers = _numbers(asked.rho if has_text else rho), _numbers(k)
    if not ((densities >= 0) & (densities <= 1)).all():
        with_units = ", or have a unit, such as '60 veh/km'" if asked.road else ""
        raise InputError(f"rho: must be a number or a list of numbers from 0 to 1{with_units}")
    if not np.isfinite(wavenumbers).all():
        raise InputError("k: must be a finite number or a list of them")

    model, scaled_k = asked.equations, wavenumbers * scale_of(asked.road, "length")
    values = {"rho": densities, "F": model.closure.F(densities), "D": model.diffusion(densities)}
    values |= model.further_theory(densities)
    variables: dict[str, Any] = {
        name: ("rho", each) for name, each in to_physical(values, asked.road).items()
    }
    rates = [model.growth_rates(density, scaled_k) for density in densities]
    variables["growth_rate"] = ("rho", "k"), rates
    coordinates = {"k": ("k", wavenumbers, {"units": "1/m"} if asked.road else {})}
    return described(xr.Dataset(variables, coordinates), physical=bool(asked.road))


def _numbers(values: ArrayLike) -> Array:
    """A number or a list of numbers as an array. Anything else becomes NaN."""
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        return np.array([np.nan])
    return numbers if numbers.ndim == 1 else np.array([np.nan])
