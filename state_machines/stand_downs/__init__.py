"""The one gate that every stand-down passes, and the rule of each kind."""
