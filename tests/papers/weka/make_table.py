"""A table with steps, a slope, an interaction, a column full of ties and a useless column."""

import numpy as np
import pandas as pd

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    a, b, c, d = rng.random((4, 200))
    c = np.round(c, 1)
    score = 2 * (a > 0.4) + 3 * b * (c > 0.5) + rng.normal(0, 0.4, 200)
    over = 4 * (a - 0.5) - 3 * (b > 0.6) * (c > 0.3) + 0.5 > rng.logistic(0, 0.5, 200)
    columns = {"a": a, "b": b, "c": c, "d": d, "score": score}
    table = pd.DataFrame(columns).round(4).assign(group=np.where(over, "over", "under"))
    print(table.to_csv(index=False), end="")
