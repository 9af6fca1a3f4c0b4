"""The replay command: rebuild a stored trial, check it independently, and draw it."""
