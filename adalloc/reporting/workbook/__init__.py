"""A plan and what is said of it, as a workbook to send on."""
