"""The best small set of channels or ads under rules."""
