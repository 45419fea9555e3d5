"""A design's safety margin as a function of independent standard normal variables."""

from dataclasses import replace

import numpy as np

from bayesrc.assessment.evidence import Evidence
from bayesrc.designs.characteristic import RESISTANCE_FACTOR, SHEAR_FACTOR
from bayesrc.designs.uncertain import realise, variables
from bayesrc.errors import InputError
from bayesrc.mechanics import statics
from bayesrc.mechanics.anchorage import depends_on_mode
from bayesrc.mechanics.capacity import capacities, in_unit, own_weight, unit
from bayesrc.mechanics.damage import LINK_LOG_SD, stirrup_loss
from bayesrc.mechanics.design import Actions, BondMode, Design, FloatArray, Loads, Value
from bayesrc.mechanics.zones import Zones

TRAFFIC, BOND_ERROR, FLEXURAL_ERROR = "loads.traffic", "bond_error", "flexural_error"
SHEAR_ERROR, LINK_CORROSION = "shear_error", "link_corrosion"
_MIXES = np.array(
    [0, 0.5, 1, 1.6, 2.5]
)  # of given actions: the factor on the traffic's over that on the dead ones


class LimitState:
    """Points `u` have one coordinate, along their last axis, for each of `names`.

    Args:
        evidence: Adds the learned errors: that of Sajedi & Huang's bond strength where the design uses it, that
            of shear, and what corrosion adds to that of bending. It also lets the links' corrosion vary.
        uneven: Whether to include the last two, which stand for corrosion that is uneven.
    """

    def __init__(self, design: Design, evidence: Evidence | None = None, uneven: bool = True) -> None:
        self.design, self.evidence, self.variables = design, evidence, variables(design)
        self.names = list(self.variables)
        if evidence and design.bond.model == "sajedi-huang" and depends_on_mode(design):
            self.names.append(BOND_ERROR)
        if evidence and uneven:
            self.names.append(FLEXURAL_ERROR)
            if (links := design.stirrups) and links.loss is None and links.loss_ratio != 0:
                self.names.append(LINK_CORROSION)
        if design.loads and design.takes_shear:
            self.names.append(SHEAR_ERROR)

    def realised(self, u: FloatArray, mass_loss: Value) -> Design:
        """The design at these points, with the bond error in its strength factor and the links' own severity."""
        values: dict[str, Value] = {
            name: law.at(u[..., i]) for i, (name, law) in enumerate(self.variables.items())
        }
        if LINK_CORROSION in self.names:
            values["stirrups.severity"] = np.exp(LINK_LOG_SD * self._normal(u, LINK_CORROSION))
        design = realise(self.design, values)
        if self.evidence and BOND_ERROR in self.names:
            error = self.evidence.bond(mass_loss, self._normal(u, BOND_ERROR))
            design = replace(
                design, bond=replace(design.bond, strength_factor=design.bond.strength_factor * np.exp(error))
            )
        return design

    def resistances(self, u: FloatArray, mass_loss: Value, mode: BondMode) -> dict[str, FloatArray]:
        """The load at each kind of failure, net of self-weight, in `unit(design)`. No factor on intact capacity."""
        return self._resistances(self.realised(u, mass_loss), u, mass_loss, mode)

    def traffic_capacities(
        self, u: FloatArray, mass_loss: Value, mode: BondMode, zones: Zones | None = None
    ) -> dict[str, FloatArray]:
        """The largest traffic load that each kind of failure allows, in the unit of the design's loads."""
        design = self.realised(u, mass_loss)
        loads = loads_of(design)
        assert loads.resistance_factor is not None
        assert loads.load_factor is not None
        shear: Value = 1.0
        if SHEAR_ERROR in self.names and self.evidence:
            links = stirrup_loss(design, mass_loss) if zones is None else zones.stirrup_loss.max(axis=-1)
            shear = np.exp(self.evidence.shear(np.maximum(links, mass_loss), self._normal(u, SHEAR_ERROR)))
        elif SHEAR_ERROR in self.names:
            shear = SHEAR_FACTOR.at(self._normal(u, SHEAR_ERROR))
        effect = np.maximum(loads.load_factor, 1e-3)

        def ratio(kind: str) -> FloatArray:
            return np.asarray((shear if kind == "shear" else loads.resistance_factor) / effect)

        if design.actions and np.any(loads.dead):
            axes = max(
                u.ndim - 1, np.ndim(mass_loss), np.ndim(shear), np.ndim(stirrup_loss(design, mass_loss))
            )
            mixes = _MIXES.reshape(-1, *[1] * axes)
            mixed = replace(design, actions=Actions(dead=design.actions.combined(mixes)))
            found = self._resistances(mixed, u, mass_loss, mode)
            return {kind: _within(ratio(kind) * load, mixes, loads.dead) for kind, load in found.items()}
        scale: Value = 1.0
        if loads.unit == "kNm":
            scale = statics.moment_per_load(design) / in_unit(design, np.asarray(1e6))
        return {
            kind: scale * (ratio(kind) * (load + (own := own_weight(design, kind))) - own) - loads.dead
            for kind, load in self._resistances(design, u, mass_loss, mode, zones).items()
        }

    def traffic(self, u: FloatArray) -> Value:
        """A year's largest traffic load at these points."""
        if TRAFFIC not in self.variables:
            return loads_of(self.design).traffic
        return self.variables[TRAFFIC].at(self._normal(u, TRAFFIC))

    def margins(self, u: FloatArray, mass_loss: Value, mode: BondMode) -> dict[str, FloatArray]:
        """For each kind of failure, a value that is negative if it occurs within a year."""
        traffic = self.traffic(u)
        return {kind: most - traffic for kind, most in self.traffic_capacities(u, mass_loss, mode).items()}

    def _normal(self, u: FloatArray, name: str) -> FloatArray:
        return u[..., self.names.index(name)]

    def _resistances(
        self, design: Design, u: FloatArray, mass_loss: Value, mode: BondMode, zones: Zones | None = None
    ) -> dict[str, FloatArray]:
        factor: Value = 1.0
        if self.evidence and FLEXURAL_ERROR in self.names:
            factor = np.exp(self.evidence.flexure(mass_loss, self._normal(u, FLEXURAL_ERROR)))
        if design.column:
            # In the tested beams the error is that of the bars' force, which is only part of a column's strength.
            steel = replace(design.steel, yield_strength=design.steel.yield_strength * factor)
            loads = capacities(replace(design, steel=steel), mass_loss, mode)
        else:
            own = own_weight(design, "crushing")
            # Bond and shear have errors of their own.
            loads = {
                kind: load if kind in ("bond", "shear") else factor * (load + own) - own
                for kind, load in capacities(design, mass_loss, mode, zones).items()
            }
        shape = np.broadcast_shapes(u.shape[:-1], np.shape(mass_loss), *map(np.shape, loads.values()))
        return {kind: np.broadcast_to(load, shape) for kind, load in loads.items()}


def capacity_state(design: Design, evidence: Evidence, uneven: bool = True) -> LimitState:
    """The design with its resistance factor and no loads, so that its traffic capacity is its whole capacity."""
    factor = design.loads.resistance_factor if design.loads else RESISTANCE_FACTOR
    loads = Loads(unit=unit(design), load_factor=1.0, resistance_factor=factor)
    return LimitState(replace(design, loads=loads), evidence, uneven)


def loads_of(design: Design) -> Loads:
    """The design's loads, without which it has no reliability."""
    if design.loads is None:
        raise InputError(
            f'The design "{design.name}" has no loads. Give it a [loads] table with dead and traffic.'
        )
    return design.loads


def _within(factors: FloatArray, mixes: FloatArray, dead: Value) -> FloatArray:
    """The factor on the traffic's actions that reaches the polygon through the failures under each mix."""
    used = 1 / np.maximum(factors, 1e-6)
    slopes = np.diff(used, axis=0) / np.diff(mixes, axis=0)
    spare = 1 - dead * (used[:-1] - slopes * mixes[:-1])
    return np.asarray((spare / np.maximum(slopes, 1e-6)).min(axis=0))
