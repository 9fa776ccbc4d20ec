"""The Kafka client: the connection to the brokers, logins, the topics and their ACLs, and the schema registry."""
