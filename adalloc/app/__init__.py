"""The app in the browser. It lays out what `reporting` words, edits a draft, and calls the public functions."""
