"""A department is a file: its settings, and how they are loaded."""
