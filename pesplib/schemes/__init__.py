"""Schemes that compose the methods."""
