"""What `check` shows: `tally` boils a transmission's events down, `view` prints that, `response` writes the reply."""
