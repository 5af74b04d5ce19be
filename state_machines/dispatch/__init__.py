"""The dispatcher's side: calls, alarms, cards, talk groups and to-dos."""
