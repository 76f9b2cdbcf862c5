"""What a model is: its states, parameters, likelihood and file."""
