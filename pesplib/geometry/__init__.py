"""Polytropes on the torus of timetables, and the zonotope of cycle offsets."""
