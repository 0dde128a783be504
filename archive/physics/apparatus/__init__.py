"""From raw readings to T, p and volume, in an apparatus that confines a gas over mercury.

The apparatus is that of J. A. Beattie, Proc. Amer. Acad. Arts Sci. 69, 389 (1934). Everything is
in SI, and a temperature is the Celsius reading plus 273.15 K.
"""
