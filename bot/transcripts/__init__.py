"""Reads radio traffic from the files that people have: logs, tables, documents, captions and chat exports."""
