"""Upper bounds: a search for colourings in each file, and the colour classes that they share."""
