"""GTFS feeds: from their regular service to a line plan, and back to the feed with new times."""
