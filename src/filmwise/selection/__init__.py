"""Scoring models on rows that did not shape them, and choosing among them."""
