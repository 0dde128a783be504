"""Jobs that read points, fit or check them, and write the result back."""
