"""What a run is and leaves behind: settings, state, checkpoints and the folder."""

STORED_INSTANCE = "instance.parquet"
