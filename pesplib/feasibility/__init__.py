"""First timetables, and proofs that there is none."""
