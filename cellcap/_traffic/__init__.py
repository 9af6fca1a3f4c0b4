"""Calls that come, move and go, and the policies that give them channels. Nothing here knows of scenarios."""

SHARED_MODULES = ["calls", "erlang", "events", "exchange", "groups", "policies.table"]
