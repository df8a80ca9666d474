"""A model as equations to read, or as code that runs without Filmwise."""

from filmwise.codegen.discontinuities import jumps
from filmwise.codegen.formats import FORMATS, render
from filmwise.codegen.listing import equations, text_equations

__all__ = ["FORMATS", "equations", "jumps", "render", "text_equations"]
