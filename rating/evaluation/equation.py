"""The rating equation."""


def rating_factor(
    capacity: float,
    *,
    dc: float,
    dw: float,
    live_load: float,
    df: float,
    gamma_dc: float,
    gamma_dw: float,
    gamma_ll: float,
) -> float:
    """How many times the live load fits into what the dead load leaves (MBE 6A.4.2.1).

    LFR, ASR and the service checks are this equation with other factors.
    """
    return (capacity - gamma_dc * dc - gamma_dw * dw) / (gamma_ll * df * live_load)
