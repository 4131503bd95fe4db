"""The workbench's speed beside the R packages'. Run it with ``make bench``."""
