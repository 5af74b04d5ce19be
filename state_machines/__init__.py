"""What each transmission and each tick of the clock changes. No I/O, and time is an argument."""
