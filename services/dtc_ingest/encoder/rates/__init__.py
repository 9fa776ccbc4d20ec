"""Makes a rate file for DTC from a table. `encode_table` in `file.py` has the steps in order."""
