"""The one reader of tables (CSV, TSV and Excel) that every tabular format is built on."""
