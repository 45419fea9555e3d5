"""PyMC and its companions, imported without the notice in which ArviZ 0.23 announces its successor."""

import warnings

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import arviz as az
    import nutpie.compiled_pyfunc
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

__all__ = ["az", "nutpie", "pm", "pt", "pytensor"]
