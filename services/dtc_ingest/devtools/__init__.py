"""Tools for trying the service on one machine with no set-up: a local broker and the demo."""
