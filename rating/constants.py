"""The US units in which the AASHTO formulas are written, as exact multiples of ours."""

FT_M = 0.3048
IN_MM = 25.4
KIP_KN = 4.4482216152605
KSI_MPA = 1000 * KIP_KN / IN_MM**2

STEEL_MODULUS_MPA = 29_000 * KSI_MPA
SAME_STATION_M = 0.005  # stations closer than this are one section
BESIDE_M = 1.5 * SAME_STATION_M  # and this far from a station is clearly on one side of it
NO_EFFECT = 1e-3  # kN·m or kN: a pinned end, or hogging on a simple span
