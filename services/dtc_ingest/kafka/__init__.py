"""Kafka's topics, the connection to them, and the clients that land, tail and replay."""
