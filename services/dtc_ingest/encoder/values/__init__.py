"""Turns a cell, as a person filled it in, into a field's text. A cell that could mean two things is an error."""
