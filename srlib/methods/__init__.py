"""A file for each forecaster. It checks, scales, calls an algorithm and wraps the result."""
