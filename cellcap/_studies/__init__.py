"""The questions that a sweep can ask, and the rule that says when each has had enough trials."""
