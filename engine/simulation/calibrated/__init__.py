"""The default forecast: the group model's roaming and returns to known places, set by hindcasts."""
