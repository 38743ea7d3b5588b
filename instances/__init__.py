"""Problem data: validated problems, table readers, generators and examples."""
