"""From a scenario file, with the tables and workbooks that it names, to a `Scenario`."""
