"""`serve`: the shell around the pipeline, which publishes each landing message exactly once."""
