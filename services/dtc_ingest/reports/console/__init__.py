"""What `status` and `trace` print from the console's database. These modules need the extra `console`."""
