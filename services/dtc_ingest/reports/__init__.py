"""What the commands print for a person, or write for a spreadsheet. `cli/` only parses the commands' flags."""
