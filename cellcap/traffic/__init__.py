"""Calls that come, move and go, and the policies that give them channels. Nothing here knows of scenarios."""
