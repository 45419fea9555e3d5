"""The statistical models: arrays in, draws out. Internal to bayesrc."""

from bayesrc_models.caches import make_room

make_room()
