"""Stores in Kafka what each landing partition has published: its position and its books, and how they are restored."""
