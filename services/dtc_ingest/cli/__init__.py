"""The commands. Each module parses its flags, calls the library, and leaves longer output to `reports`."""
