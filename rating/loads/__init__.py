"""Vehicles, influence lines and the effects of one lane of traffic on a line girder."""
