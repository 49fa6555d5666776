"""Looking values up in a table, for all observations at once."""
