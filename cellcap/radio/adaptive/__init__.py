"""Powers that adapt to interference: which mobiles can share a channel under them, a plan, and its powers."""
