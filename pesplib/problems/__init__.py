"""The kinds of problem that a user can give. Code above this package never asks which it has."""
