# Paste this at https://api.slack.com/apps ("Create New App", "From a manifest"). docs/slack.md has the steps.
display_information:
  name: Fireground
  description: Follows radio traffic in the incident channel, keeps the timers and alerts on a mayday.
  background_color: "#8a1c13"
features:
  bot_user:
    display_name: Fireground
    # Off, so that a green dot never stands for a bot that is not running.
    always_online: false
  slash_commands:
    - command: /fireground
      description: Say which unit you are, or ask about the incident
      usage_hint: iam Engine 3 | status | run-down | undo | close | help
      should_escape: false
oauth_config:
  scopes:
    bot:
      - channels:history
      - channels:read
      - chat:write
      - commands
      - files:write
      - groups:history
      - groups:read
      - pins:write
      - reactions:write
settings:
  event_subscriptions:
    bot_events:
      - message.channels
      - message.groups
  interactivity:
    is_enabled: true
  socket_mode_enabled: true
  org_deploy_enabled: false
  token_rotation_enabled: false
