"""Passengers who choose their routes: travel times, and the search that lowers them."""
