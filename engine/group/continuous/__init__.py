"""The continuous-time model: every fix at its own time, and positions between the fixes."""
