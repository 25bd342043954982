"""The five papers' algorithms as plain functions on arrays, beside the works that they cite.

Each module follows its paper's order and equation numbers, and says what the paper leaves open.
Option checks, scaling, caching and our own variants are in `srlib.methods`.
"""
