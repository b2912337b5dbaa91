"""The full field of one image, or of a series, against a reference."""

import numpy as np
from numpy.typing import ArrayLike

from dic.core.images import Floats, Plane, as_image
from dic.field.grid import Region, check_count, lay_grid
from dic.field.outcome import Fits, measured
from dic.field.result import Field
from dic.field.screen import withdraw_misfits
from dic.field.seeding import match_grid
from dic.field.spline import Spline
from dic.field.strain import green_lagrange
from dic.field.subset import Pair


class Correlator:
    """Measure a series of images against one reference. The settings are those of `correlate`.

    Each image is matched with the reference itself, so errors do not add up. The image before it
    only says where to look, which lets a series reach deformations that one pair could not.
    """

    def __init__(
        self,
        reference: ArrayLike,
        *,
        subset: int = 31,
        step: int = 10,
        order: int = 1,
        region: Region | None = None,
        mask: ArrayLike | None = None,
        strain_window: int | None = None,
        search_px: int | None = None,
    ) -> None:
        image = as_image(reference, "The reference")
        self._grid = lay_grid(
            image.shape, subset=subset, step=step, order=order, region=region, mask=mask
        )
        if strain_window is None:
            strain_window = max(5, subset // step | 1)
        check_count("strain window", strain_window, least=3, most=301, odd=True)
        if search_px is not None:
            check_count("search distance", search_px, least=1, most=2000)
        self._strain_window, self._search_px = int(strain_window), search_px
        self._reference = Spline.of(image)
        self._earlier: Fits | None = None

    def update(self, image: ArrayLike | None) -> Field:
        """Measure the next image. None stands for a damaged one, in which every point is lost."""
        if image is None:
            return self._field(self._grid.blank_fits())
        deformed = as_image(image, "The deformed image", shape=self._reference.pixels.shape)
        pair = Pair(self._reference, Spline.of(deformed), self._grid.mask)
        fits = match_grid(pair, self._grid, self._earlier, search_px=self._search_px)
        withdraw_misfits(pair, self._grid, fits)
        if measured(fits).any():
            self._earlier = fits
        return self._field(fits)

    def _field(self, fits: Fits) -> Field:
        grid, found = self._grid, measured(fits)

        def where_measured(values: Plane) -> Floats:
            return np.where(found, values, np.float64(np.nan))

        u_px, v_px = (where_measured(fits["warp"][..., 0, axis]) for axis in range(2))
        exx, eyy, exy = green_lagrange(u_px, v_px, grid, self._strain_window)
        return Field(
            x_px=fits["x"].astype(np.float64),
            y_px=fits["y"].astype(np.float64),
            u_px=u_px,
            v_px=v_px,
            sigma_u_px=where_measured(fits["sigma_u"]),
            sigma_v_px=where_measured(fits["sigma_v"]),
            exx=exx,
            eyy=eyy,
            exy=exy,
            zncc=np.minimum(where_measured(fits["zncc"]), 1),
            subset_px=grid.subset,
            step_px=grid.step,
            order=grid.order,
            strain_window=self._strain_window,
            _outcomes=fits["outcome"].astype(np.uint8),
        )


def correlate(
    reference: ArrayLike,
    deformed: ArrayLike,
    *,
    subset: int = 31,
    step: int = 10,
    order: int = 1,
    region: Region | None = None,
    mask: ArrayLike | None = None,
    strain_window: int | None = None,
    search_px: int | None = None,
) -> Field:
    """Measure displacement and strain on a grid of square subsets.

    Parameters
    ----------
    reference, deformed : (height, width) array_like
        Grey images of any real type. The displacement leads from the first to the second.
    subset
        The side of a subset in pixels, odd. Larger is less noisy, and smooths more.
    step
        The distance between points. They lie at its multiples, wherever a whole subset fits.
    order
        Of the shape function. 2 follows curvature within a subset, at twice the noise.
    region
        Keep the subsets within these pixels: left, top, right, bottom.
    mask : (height, width) array_like
        Above zero where the reference shows the specimen. No other pixel is used.
    strain_window
        Points along a side of the window that strain is fitted in, odd. By default 5, or as many
        as span a subset.
    search_px
        A promise that nothing moves farther than this from one image to the next. Only a pattern
        that repeats needs it, since such a pattern matches in many places.

    Notes
    -----
    A point that cannot be believed is NaN and ``lost``, with its reason. The result does not depend
    on the number of threads. For a series of images, use `Correlator`.
    """
    return Correlator(
        reference,
        subset=subset,
        step=step,
        order=order,
        region=region,
        mask=mask,
        strain_window=strain_window,
        search_px=search_px,
    ).update(deformed)
