"""The settings that change a table once it is read: where, rename and cells."""
