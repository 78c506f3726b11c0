"""A simulated DATRAS exchange file."""

import numpy as np
import pandas as pd

COD, WHITING = 126436, 126438
KEY = ["Survey", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo", "Year"]


def exchange(seed=0, years=3, per_year=20):
    """HH and HL records, and each haul's true number of cod, and of those under 25 cm."""
    rng, count = np.random.default_rng(seed), years * per_year
    hh = pd.DataFrame({"RecordType": "HH", "Survey": "SIM", "Quarter": 1, "Country": "XX"}, index=range(count)).assign(
        Ship=rng.choice(["S1", "S2"], count),
        Gear="GOV",
        StNo=-9,
        HaulNo=np.tile(np.arange(per_year), years) + 1,
        Year=np.repeat(np.arange(years), per_year) + 2001,
        HaulDur=rng.choice([20, 30, 60], count),
        ShootLat=rng.uniform(56, 58, count).round(3),
        ShootLong=[-9, *rng.uniform(-10, -8, count - 1).round(3)],
        BotTemp=np.where(rng.random(count) < 0.2, -9, rng.normal(7, 1, count).round(1)),
        HaulVal="V",
        StdSpecRecCode=1,
        BycSpecRecCode=1,
        DataType=rng.choice(["C", "R", "S", "P"], count),
    )
    rows, truth = [], np.zeros((count, 2))
    for i, haul in enumerate(hh.to_dict("records")):
        for species, sex in ((COD, "F"), (COD, "M"), (WHITING, -9)):
            sizes, numbers = np.unique(rng.integers(15, 40, rng.poisson(2 * rng.gamma(0.6))), return_counts=True)
            factor, code = int(rng.integers(1, 4)), str(rng.choice([".", "0", "1"]))
            if species == COD:
                truth[i] += factor * numbers.sum(), factor * numbers[sizes < 25].sum()
            if haul["DataType"] == "C":
                numbers, factor = numbers * factor * 60 // haul["HaulDur"], 1
            part = {"RecordType": "HL"} | {name: haul[name] for name in KEY}
            part |= {"SpecCode": species + (haul["Year"] > 2001), "SpecVal": 1, "Sex": sex, "CatIdentifier": 1}
            part |= {"TotalNo": factor * numbers.sum(), "SubFactor": factor, "LngtCode": code, "ValidAphiaID": species}
            for size, number in zip(sizes, numbers, strict=True):
                rows.append(part | {"LngtClass": size * (1 if code == "1" else 10), "HLNoAtLngt": number})
    return hh, pd.DataFrame(rows), truth


def write_exchange(path, hh, hl):
    ages = hl.iloc[:2, : 1 + len(KEY)].replace("HL", "CA").assign(AgeRings=2)
    path.write_text("".join(table.to_csv(index=False, lineterminator="\n") for table in (hh, hl, ages)))
    return path
