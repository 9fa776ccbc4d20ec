"""Coverage-guided fuzzing of the pipeline, with atheris: `make fuzz`."""
