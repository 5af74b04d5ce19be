"""Seeded incidents that know what is really so, played to the bot and held against what it says.

`story.script(seed)` gives the traffic with the truth after each line, and needs no bot. `playing.play(seed)` plays it.
"""
