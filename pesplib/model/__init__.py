"""Instances, timetables, pools, budgets and verification."""
