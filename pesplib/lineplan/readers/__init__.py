"""The forms in which planners type a plan's tables; `lineplan.reading` puts them together."""
