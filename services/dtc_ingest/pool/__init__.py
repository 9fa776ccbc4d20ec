"""The worker processes that decode the chunks of a large file, beside the main one."""
