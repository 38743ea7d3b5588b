"""Problem files, as TOML or as a workbook."""
