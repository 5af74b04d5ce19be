"""The after-action review: what an incident's record shows, as a report and as exports."""
