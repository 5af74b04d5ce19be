"""The scene: who is there, who commands, what is assigned and what has been reached."""
