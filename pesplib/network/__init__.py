"""Work on the network itself: reduction, aggregation, cycle bases, lines, routing."""
