"""The periodic network that the release e37ed17 made of a feed, to read its timetables.

Its solution files list durations by the number of their activity, so this package must go on
giving exactly those activities, whatever today's rules are. Nothing is searched on them.
"""
