"""Speed benchmarks and simulation studies. They are not part of the plugin."""
