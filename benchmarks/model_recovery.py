"""Model updating on synthetic bridges: honest uncertainties, safe moments, faults rejected.

The data come from the grillage itself, with multipliers drawn from the fit's priors. This tests
the fit and the acceptance rule; `benchmarks.model_vernon` tests the model on a real bridge.
"""

from collections import defaultdict

import numpy as np

from loadtest.analysis.model.fitting import fit_model
from loadtest.analysis.model.observations import observations
from loadtest.project.tables import ModelKeys
from rating.grillage.model import BridgeModel, Variant
from rating.grillage.parameters import fitting_base
from tests.loadtest.analysis.model import synthetic

BRIDGES = 40
FAULTY_BRIDGES = 10


def fit(bridge, crossings):
    seen = observations(crossings)
    return fit_model(bridge, seen, np.zeros(len(seen)), keys=ModelKeys())


def moment_ratio(bridge, truth, model):
    """Each girder's design moment at the first span's middle, as rated over as true."""
    true = BridgeModel((Variant(fitting_base(bridge), synthetic.true_factors(bridge, truth)),), "")
    middle = [bridge.spans_m[0] / 2]
    return model.design_moments_knm(middle, sense=1) / true.design_moments_knm(middle, sense=1)


def main():
    rng = np.random.default_rng(11)
    accepted, misses, ratios, rejected = 0, defaultdict(list), [], defaultdict(list)
    for number in range(BRIDGES):
        bridge = synthetic.random_bridge(rng)
        truth = synthetic.random_truth(bridge, rng)
        crossings = synthetic.load_test(bridge, truth, rng)
        fitted = fit(bridge, crossings)
        accepted += fitted.summary.accepted
        ratios += moment_ratio(bridge, truth, fitted.model).ravel().tolist()
        for each in fitted.summary.parameters:
            misses[each.name].append((synthetic.sigmas_off(each, truth[each.name]), each.settled))
        for name, spoil in synthetic.FAULTS.items() if number < FAULTY_BRIDGES else ():
            if bridge.is_continuous or "continuous" not in name:
                rejected[name].append(not fit(*spoil(bridge, crossings)).summary.accepted)

    print(f"Sound tests accepted: {accepted} of {BRIDGES}")
    print(f"Rated over true design moment: least {min(ratios):.3f}, median {np.median(ratios):.3f}")
    misses["all"] = [miss for each in misses.values() for miss in each]
    print("parameter    settled  truth within 1 sigma  within 2 sigma")
    for name, each in misses.items():
        sigmas, settled = np.transpose(each)
        print(
            f"{name:12}{settled.mean():8.0%}{np.mean(sigmas < 1):22.0%}{np.mean(sigmas < 2):16.0%}"
        )
    for name, each in rejected.items():
        print(f"Rejected {sum(each)} of {len(each)}: {name}")


if __name__ == "__main__":
    main()
