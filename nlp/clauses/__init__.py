"""Cuts a transmission into clauses, and marks the names in it."""
