"""Growth models and their fitting."""
