"""Files of the Netzgrafik-Editor: read as line plans, written back with new times, and drawn."""
