"""Running a search on Ray: the actors, the coordinator, and Ray's start-up."""
