"""A simulated inventory of any size, as files to import: three exposure classes, six readings a member.

Members have a cover and stand in structures of 20, and readings have an inspector. None of these has any effect, but
the fit has to learn that.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gdtrib

DESIGNS = Path(__file__).resolve().parents[1] / "examples" / "designs"
CLASSES = {  # rate in mm a year, onset in years, and design
    "splash": (0.025, 16, "viaduct-column"),
    "joint-leakage": (0.022, 20, "viaduct-crosshead"),
    "sheltered": (0.012, 35, "viaduct-deck-beam"),
}
AS_OF = "2026-01-01"
STEADINESS, GAUGE_SD, STEP, SPREAD = 30.0, 0.025, 0.05, 0.5


def write_inventory(folder: Path, size: int, designs: bool, seed: int = 0) -> None:
    """Write members.csv, inspections.csv, any designs, and truth.csv with the years from AS_OF to 0.3 mm."""
    rng = np.random.default_rng(seed)
    kinds = pd.DataFrame(CLASSES, index=["rate", "onset", "design"]).T.iloc[np.arange(size) % len(CLASSES)]
    rate, onset = (kinds[name].to_numpy(float) * rng.lognormal(0, SPREAD, size) for name in ("rate", "onset"))
    built = rng.integers(1985, 2000, size)
    years = 2010 + 3 * np.arange(6) + rng.uniform(0, 1, (size, 6))
    mean = rate[:, None] * np.maximum(years - (built + 0.5 + onset)[:, None], 0)
    width = np.cumsum(rng.gamma(STEADINESS * np.diff(mean, prepend=0), 1 / STEADINESS), axis=1)
    read = width + rng.normal(0, GAUGE_SD, width.shape)
    names = [f"M{i:06}" for i in range(size)]
    members = {
        "member": names,
        "built": built,
        "exposure": kinds.index,
        "structure": [f"S{i // 20:05}" for i in range(size)],
        "cover_mm": 30 + np.arange(size) * 7 % 25,
        "design": kinds.design.to_numpy() if designs else "",
    }
    readings = {
        "member": np.repeat(names, 6),
        "date": np.datetime64("2000-01-01") + ((years.ravel() - 2000) * 365.25).astype(int),
        "crack_width_mm": np.where(read < STEP, 0, np.round(read / STEP) * STEP).ravel().round(2),
        "inspector": [f"I{(i // 20 + visit) % 5}" for i in range(size) for visit in range(6)],
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(members).to_csv(folder / "members.csv", index=False)
    pd.DataFrame(readings).to_csv(folder / "inspections.csv", index=False)
    shape = gdtrib(1.0, rng.uniform(0, 1, size), STEADINESS * np.maximum(0.3 - width[:, -1], 1e-9))
    passage = np.maximum(years[:, -1], built + 0.5 + onset) + shape / (STEADINESS * rate)
    life = np.where(width[:, -1] < 0.3, np.maximum(passage - 2026, 0), 0)
    pd.DataFrame({"member": names, "life_years": life}).to_csv(folder / "truth.csv", index=False)
    if designs:
        (folder / "designs").mkdir(exist_ok=True)
        for *_, name in CLASSES.values():
            shutil.copy(DESIGNS / f"{name}.toml", folder / "designs")
