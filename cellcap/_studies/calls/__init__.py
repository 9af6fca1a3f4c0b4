"""No study itself, but what the studies of calls share."""
