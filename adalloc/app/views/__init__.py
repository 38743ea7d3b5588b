"""The parts of the app's page. Each has a method `show`, which brings it up to date with the desk."""
