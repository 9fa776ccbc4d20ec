"""The client's side of the SASL mechanisms. `kafka.protocol.sessions` carries their messages to a broker."""
