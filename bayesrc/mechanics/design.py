"""A beam or column as it was built. Any number may be an array of draws.

Each field also says how a design file writes it, so that there is one definition for both.
"""

from dataclasses import MISSING, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Value = FloatArray | float
BondMode = Literal["pull-out", "splitting"]
BOND_MODES: tuple[BondMode, ...] = ("pull-out", "splitting")


def number(
    key: str, least: float, most: float, meaning: str, default: Any = MISSING, scale: float = 1
) -> Any:
    """A numeric field: its key and range in a file, and the factor from the file's unit to ours."""
    return field(
        default=default, metadata={"key": key, "range": (least, most), "meaning": meaning, "scale": scale}
    )


def option(meaning: str, default: Any = MISSING) -> Any:
    """A field that is a word, a count or a truth value."""
    return field(default=default, metadata={"meaning": meaning})


def internal(default: Any) -> Any:
    """A field that no file sets."""
    return field(default=default, metadata={"internal": True})


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A rectangle, a T with its flange on top, or a circle, whose width and height are its diameter."""

    width: Value = number("width_mm", 50, 20_000, "Of the web", 0.0)
    height: Value = number("height_mm", 50, 10_000, "Overall, in the plane of bending", 0.0)
    diameter: Value | None = number("diameter_mm", 100, 10_000, "Of a circular column", None)
    flange_width: Value | None = number(
        "flange_width_mm", 50, 30_000, "Effective width of a T's flange", None
    )
    flange_depth: Value | None = number("flange_depth_mm", 20, 2000, "Its thickness", None)

    def __post_init__(self) -> None:
        if self.diameter is not None:
            for name in ("width", "height"):
                object.__setattr__(self, name, self.diameter + 0.0)  # a plain number, if that is a random one

    @property
    def area(self) -> Value:
        """Of the whole section."""
        if self.diameter is not None:
            return np.pi * self.diameter**2 / 4
        if self.flange_width is None or self.flange_depth is None:
            return self.width * self.height
        return self.width * self.height + (self.flange_width - self.width) * self.flange_depth

    def bending_properties(self) -> tuple[Value, Value]:
        """The height of the centroid above the bottom, and the second moment of area about it."""
        if self.diameter is not None:
            return self.diameter / 2, np.pi * self.diameter**4 / 64
        area = self.width * self.height
        centroid, inertia = self.height / 2, area * self.height**2 / 12
        if self.flange_width is None or self.flange_depth is None:
            return centroid, inertia
        wings, apart = (
            (self.flange_width - self.width) * self.flange_depth,
            (self.height - self.flange_depth) / 2,
        )
        own = wings * self.flange_depth**2 / 12
        return centroid + apart * wings / (area + wings), inertia + own + apart**2 * area * wings / (
            area + wings
        )


@dataclass(frozen=True, kw_only=True)
class Concrete:
    """Mean properties, with no partial factors."""

    strength: Value = number("fc_mpa", 5, 150, "Cylinder strength")
    given_tensile_strength: Value | None = number("ft_mpa", 0.3, 10, "By default from fc", None)
    given_modulus: Value | None = number("ec_mpa", 5000, 70_000, "By default from fc", None)
    peak_strain: Value = number("peak_strain", 0.001, 0.004, "Where the parabola reaches fc", 0.002)
    crushing_strain: Value = number("crushing_strain", 0.002, 0.01, "At the top fibre", 0.0035)
    unit_weight: Value = number("unit_weight_kn_m3", 10, 40, "For self-weight", 25e-6, 1e-6)

    @property
    def tensile_strength(self) -> Value:
        """As given, or by Model Code 2010's Eq. 5.1-3a up to C50 and 5.1-3b above."""
        if self.given_tensile_strength is not None:
            return self.given_tensile_strength
        fc = np.maximum(self.strength, 9)
        return np.where(fc <= 58, 0.3 * (fc - 8) ** (2 / 3), 2.12 * np.log1p(fc / 10))[()]

    @property
    def modulus(self) -> Value:
        """As given, or Model Code 2010's 21,500 (fc / 10)^(1/3)."""
        return 21_500 * (self.strength / 10) ** (1 / 3) if self.given_modulus is None else self.given_modulus


@dataclass(frozen=True, kw_only=True)
class Steel:
    """Elastic, then a plateau, then linear hardening to rupture; and how corrosion changes that."""

    yield_strength: Value = number("fy_mpa", 150, 1000, "Yield strength")
    modulus: Value = number("es_mpa", 100_000, 300_000, "Modulus", 200_000.0)
    strength_ratio: Value = number("strength_ratio", 1, 5, "Tensile over yield strength", 1.0)
    hardening_strain: Value = number("hardening_strain", 0, 0.05, "End of the plateau, if after yield", 0.015)
    rupture_strain: Value = number("rupture_strain", 0.01, 0.5, "At tensile strength", 0.08)
    yield_loss: Value = number("yield_loss", 0, 1, "Strength is times 1 - this x mass loss", 0.5)
    ductility_loss: Value = number(
        "ductility_loss", 0, 10, "Rupture strain is times exp(-this x loss)", 2.501
    )
    surface: Literal["ribbed", "plain"] = option("Plain round bars have far less bond", "ribbed")


@dataclass(frozen=True, kw_only=True)
class Bars:
    """One layer, or in a circle one ring. The bottom face is the one in tension, and the top the more compressed."""

    count: int = option("Bars in the layer")
    diameter: Value = number("diameter_mm", 3, 60, "Of one bar")
    cover: Value = number("cover_mm", 5, 10_000, "Clear, from the face to this layer's bars")
    face: Literal["bottom", "top"] = option("The face that the cover is measured from", "bottom")
    loss_ratio: Value = number("loss_ratio", 0, 10, "Its mass loss over the member's", 1.0)

    @property
    def area(self) -> Value:
        """Of the intact layer."""
        return self.count * np.pi * self.diameter**2 / 4

    def depth(self, height: Value) -> Value:
        """Of the bars' centres below the top face."""
        inset = self.cover + self.diameter / 2
        return inset if self.face == "top" else height - inset


@dataclass(frozen=True, kw_only=True)
class Stirrups:
    """Vertical stirrups, or a column's ties: the links.

    Attributes:
        loss: The share of their section that is known to be lost, whatever the main bars have lost.
        severity: Multiplies the corrosion that is otherwise expected of them.
    """

    diameter: Value = number("diameter_mm", 3, 32, "Of one leg")
    spacing: Value = number("spacing_mm", 25, 1500, "Along the member")
    legs: int = option("Legs in a section", 2)
    yield_strength: Value | None = number("fy_mpa", 150, 1000, "By default that of the bars", None)
    loss_ratio: Value | None = number(
        "loss_ratio", 0, 10, "Their mass loss over the member's; by default, from their cover", None
    )
    loss: Value | None = internal(None)
    severity: Value = internal(1.0)

    @property
    def area(self) -> Value:
        """Of all the intact legs in a section."""
        return self.legs * np.pi * self.diameter**2 / 4


@dataclass(frozen=True, kw_only=True)
class Bond:
    """How the bottom bars are anchored. With neither length, bond never limits capacity, except by M-pull."""

    model: Literal["sajedi-huang", "nepal-chen", "m-pull", "model-code", "el-maaddawy", "chen", "perfect"] = (
        option("How bond strength falls with corrosion", "sajedi-huang")
    )
    splice_length: Value | None = number(
        "splice_length_mm", 50, 10_000, "Of a lap at the largest moment", None
    )
    anchorage_length: Value | None = number(
        "anchorage_length_mm", 50, 10_000, "Beyond a support or a joint", None
    )
    loading: Literal["monotonic", "cyclic"] = option("For the bond-mode classifier", "monotonic")
    strength_factor: Value = number("strength_factor", 0.05, 5, "Multiplies the model's bond strength", 1.0)


@dataclass(frozen=True, kw_only=True)
class Cover:
    """How rust cracks the cover and spalls it."""

    rust_ratio: Value = number(
        "rust_ratio", 1.5, 6.5, "Volume of rust over that of the steel it came from", 2.0
    )
    creep: Value = number("creep", 0, 5, "Creep coefficient", 2.0)
    ultimate_width: Value = number("ultimate_width_mm", 0.05, 3, "Of a crack that carries no stress", 0.2)
    knee_width: Value | None = number(
        "knee_width_mm", 0.005, 1, "Of bilinear softening; by default linear", None
    )
    spalling: Literal["crack-width", "mass-loss", "none"] = option(
        "What drives the loss of cover", "crack-width"
    )


@dataclass(frozen=True, kw_only=True)
class Beam:
    """A simply supported span, or a cantilever, whose point load is at its tip."""

    span: Value = number("span_mm", 500, 100_000, "Between supports, or from the root to the tip")
    support: Literal["simple", "cantilever"] = option("A cantilever's top bars are in tension", "simple")
    load: Literal["point", "two-point", "distributed"] = option(
        "The load that capacity is stated as", "distributed"
    )
    shear_span: Value | None = number(
        "shear_span_mm", 100, 50_000, "Support to each of two loads; default span/3", None
    )
    self_weight: bool = option("Whether capacity is net of the section's own weight", True)


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column, loaded towards its top face. Without an effective length it is short."""

    eccentricity: Value = number("eccentricity_mm", 0, 10_000, "From mid-depth", 0.0)
    effective_length: Value | None = number(
        "effective_length_mm", 500, 100_000, "For buckling in the plane of bending", None
    )
    creep_ratio: Value = number("creep_ratio", 0, 5, "Effective, for the second-order moment", 1.0)
    buckling_spacings: int = option(
        "Tie spacings that a bar buckles over; more than 1 if ties have failed", 1
    )
    corroded_length: Value | None = number(
        "corroded_length_mm", 50, 50_000, "Over which poor bond lets the bars' strain lag", None
    )
    block_ratio: Value | None = number(
        "block_ratio", 0.5, 1, "Of a stress block, in place of the parabola", None
    )


@dataclass(frozen=True, kw_only=True)
class Forces:
    """At the section, in N and Nmm."""

    moment: Value = number("moment_knm", -1e6, 1e6, "Negative if the top face is in tension", 0.0, 1e6)
    shear: Value = number("shear_kn", -1e6, 1e6, "Its sign does not matter", 0.0, 1e3)
    axial: Value = number("axial_kn", 0, 1e6, "Compression, in a column", 0.0, 1e3)


@dataclass(frozen=True, kw_only=True)
class Actions:
    """Characteristic forces from the engineer's own analysis. The dead ones include self-weight."""

    dead: Forces = Forces()
    traffic: Forces = Forces()

    def combined(self, traffic: Value = 1.0) -> Forces:
        """The dead forces, and a multiple of the traffic's."""
        return Forces(
            **{name: dead + traffic * getattr(self.traffic, name) for name, dead in vars(self.dead).items()}
        )


@dataclass(frozen=True, kw_only=True)
class Loads:
    """What the member must carry, beside any self-weight that its capacity is already net of."""

    unit: Literal["kN", "kN/m", "kNm", "factor"] = option(
        "kN for point loads and columns, kN/m, kNm for a beam's moment, or a factor on the actions"
    )
    dead: Value = number("dead", 0, 1e7, "Permanent load", 0.0)
    traffic: Value = number("traffic", 0, 1e7, "The largest variable load in a year", 0.0)
    load_factor: Value | None = number("load_factor", 0.1, 10, "Model uncertainty of the load effect", None)
    resistance_factor: Value | None = number(
        "resistance_factor", 0.1, 10, "Model uncertainty of intact capacity, except in shear", None
    )


@dataclass(frozen=True, kw_only=True)
class Design:
    """One beam or column. Its "mass loss" is that of the main bars: the outermost bottom layer."""

    name: str = option("What members call it; by default the file's name")
    description: str = option("Any text", "")
    section: Shape
    concrete: Concrete
    steel: Steel
    bars: tuple[Bars, ...]
    stirrups: Stirrups | None = None
    bond: Bond = Bond()
    cover: Cover = Cover()
    beam: Beam | None = None
    column: Column | None = None
    actions: Actions | None = None
    loads: Loads | None = None

    @property
    def is_simple_span(self) -> bool:
        """Whether it is a simply supported beam, which alone has zones and a deflection."""
        return self.beam is not None and self.beam.support == "simple" and self.actions is None

    @property
    def takes_shear(self) -> bool:
        """Whether it can fail in shear."""
        return self.beam is not None or (
            self.actions is not None and bool(np.any(self.actions.combined().shear))
        )

    @property
    def main_bars(self) -> Bars:
        """The first bottom layer, which a valid design lists before any inner ones."""
        return next(layer for layer in self.bars if layer.face == "bottom")
