"""What a run is and leaves behind: settings, state, the folder, exports and the report."""
