"""All that the bot says, in words."""
