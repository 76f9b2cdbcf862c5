"""From time stamps and zones as they are written to instants."""
