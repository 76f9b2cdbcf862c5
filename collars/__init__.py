"""Reading collar and portal exports."""
