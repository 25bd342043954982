"""Failure data: the type, the bundled series and tests for trend."""
