"""Lines, stations and rules as planners state them, and the networks made from them."""
