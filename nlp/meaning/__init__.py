"""What the clauses mean: who is where, and which alarms they would stand down."""
