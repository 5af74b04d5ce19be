"""Radio discipline: the order model, and the flags raised against it."""
