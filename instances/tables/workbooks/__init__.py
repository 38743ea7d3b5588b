"""Workbooks: .xlsx, .xls and .ods as grids of cells, and tables back to .xlsx."""
