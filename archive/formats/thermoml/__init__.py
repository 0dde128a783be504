"""ThermoML, the IUPAC standard for thermophysical data: `reading` and `writing`."""
