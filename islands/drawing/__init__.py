"""Pictures of schedules and fronts as SVG. Nothing here knows of runs or their folders."""
