"""The supervisors' web page, and the read-only API beside it."""
