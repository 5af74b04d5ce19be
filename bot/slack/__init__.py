"""The Slack door: a Bolt app fed by Socket Mode or by signed HTTP events."""
