"""Graph algorithms on the network: reduction, aggregation, cycle bases, lines."""
