"""The user's constraints: a first plan within them, their conflicts, and which of them bind."""
