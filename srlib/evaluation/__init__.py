"""Judging forecasts: criteria, backtests and prequential checks."""
