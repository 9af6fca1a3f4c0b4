"""Tables, figures and maps, which the commands share."""
