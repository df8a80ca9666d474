"""A model as equations to read, or as code that runs without Filmwise."""

from filmwise.codegen.listing import equations, text_equations

__all__ = ["equations", "text_equations"]
