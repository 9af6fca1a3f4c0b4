"""Rules that give a call its channel, each in a file of its own. `table` says what one must provide."""
