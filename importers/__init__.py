"""Files and sources in and out. Programs should use the names in `workbench`."""
