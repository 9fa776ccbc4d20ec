"""Decode, validate and publish DTC files."""
