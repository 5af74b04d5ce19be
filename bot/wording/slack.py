"""What the Slack door says for itself."""

NOT_INVITED = "I am not in this conversation, so nothing was recorded. In a channel, type /invite @Fireground first."
VOICE_CLIP = "it is a recording, and I read only typed words"
CUT_SHORT = " [cut short]"
