"""Where was each animal, and when? Fixes in metres, and on a time grid."""
