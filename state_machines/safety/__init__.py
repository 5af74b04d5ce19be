"""Life safety: maydays, distress, emergency traffic, urgent calls and roll calls."""
