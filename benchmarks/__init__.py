"""Speed benchmarks and simulation studies. They are not part of the plugin."""

from pathlib import Path

# Other people's data and scripts, which are kept beside the checkout.
SHARED = Path(__file__).resolve().parents[2] / "shared"
