"""The shell around the pipeline: everything that talks to a broker."""
