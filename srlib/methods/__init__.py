"""Forecasters: the baselines, the growth curves and the papers' methods."""
