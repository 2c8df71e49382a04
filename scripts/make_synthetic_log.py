"""Write cases/data/logger-synthetic.csv: made-up 10-minute means of a turbine that runs at a Cp of about 0.38."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windrig.base.files import bundled

RADIUS, ROWS = 11.4, 400
EFFICIENCY = ([10, 20, 30, 35, 40, 45, 50], [0, 0.642, 0.872, 0.903, 0.938, 0.944, 0.947])


def main() -> None:
    random = np.random.default_rng(1)
    wind, density = np.clip(8.5 * random.weibull(2.5, ROWS), 2, 12), random.normal(1.18, 0.015, ROWS)
    coefficient = random.normal(0.38, 0.025, ROWS) * (wind > 4)
    induction = np.array([brentq(lambda a, cp=cp: 4 * a * (1 - a) ** 2 - cp, 0, 1 / 3) for cp in coefficient])
    rpm = 6.5 * wind / RADIUS * 30 / np.pi
    power = coefficient * 0.5 * density * np.pi * RADIUS**2 * wind**3 * np.interp(rpm, *EFFICIENCY) / 1e3
    columns = {"wind_speed (m/s)": wind * (1 - 2 * induction), "power (kW)": power, "rpm": rpm, "density": density}
    columns |= {"pitch (deg)": random.normal(5, 0.6, ROWS), "yaw_error (deg)": random.normal(0, 9, ROWS)}
    title = "SYNTHETIC data from scripts/make_synthetic_log.py. No turbine produced it.\n"
    bundled("cases/data/logger-synthetic.csv").write_text(title + pd.DataFrame(columns).round(2).to_csv(index=False))


if __name__ == "__main__":
    main()
