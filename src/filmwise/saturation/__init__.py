"""Fluid and temperature -> saturation properties, in SI.

Only `sources` imports CoolProp and thermo, and it is itself imported only when the cache misses.
"""

from filmwise.saturation.fluid import PROPERTIES, Fluid, find_fluid
from filmwise.saturation.names import is_fluid

__all__ = ["PROPERTIES", "Fluid", "find_fluid", "is_fluid"]
