"""What AASHTO prescribes: load cases and factors, vehicles, distribution and provisions."""
