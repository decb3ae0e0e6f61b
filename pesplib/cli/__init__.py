"""The pesp command and what its stages share."""
