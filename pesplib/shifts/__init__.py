"""A feed over whole days: its journeys, what new times must keep, and the search for shifts."""
