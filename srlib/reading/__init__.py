"""From a user's file to a record: load a table, propose a mapping, convert."""
