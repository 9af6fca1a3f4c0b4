"""The inspect command: how a file is read."""
