"""Commands for developers: the demo, the ZIP and the reference. They are not part of the plugin."""
