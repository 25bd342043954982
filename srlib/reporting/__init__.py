"""The report page, and the command that writes it."""
