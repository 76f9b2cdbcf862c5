"""What is each animal doing? The hidden Markov model, its fitting, and the states it gives."""
