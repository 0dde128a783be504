"""Models, potentials and apparatus: arrays in, arrays out, all in SI."""
