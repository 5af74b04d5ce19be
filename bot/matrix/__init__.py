"""The Matrix door: plain and encrypted rooms, on a sync loop of our own."""
