"""Fluid and temperature -> saturation properties, in SI."""

from filmwise.saturation.fluid import PROPERTIES, Fluid, find_fluid, is_fluid

__all__ = ["PROPERTIES", "Fluid", "find_fluid", "is_fluid"]
