"""The console: `follower` copies the topics into a database (`store`), `reports` queries it, and `web` shows pages.

The console only reads Kafka, so it cannot hold up the service. Its libraries are the extra `console`.
"""
