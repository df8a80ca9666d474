"""Fitting the constants of an expression: refits, users' equations and power laws."""
