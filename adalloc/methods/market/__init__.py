"""The market kind."""
