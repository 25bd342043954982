"""The search that chose the mixture's default variance and number of iterations.

It uses only systems that chapter 4 does not score: not SYS1's, CSR1's or any of Park and Baik's.
The default is the setting with the lowest mean error. It takes several minutes on two cores.
"""

import srlib as sr

VARIANCES = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0001, None)
ITERATIONS = (30, 100, 400)

if __name__ == "__main__":
    catalog = sr.catalog()
    scored = {*catalog.dropna(subset="park")["system"], "musa1", "csr"}
    development = [data for data in sr.corpus("all") if data.system not in scored]
    settings = {
        f"variance {variance}, {iterations} iterations": sr.HMSRM(
            variance=variance, iterations=iterations
        )
        for variance in VARIANCES
        for iterations in ITERATIONS
    }
    results = sr.backtest({**settings, "damped": sr.Damped()}, development)
    print(sr.summary(results).sort_values("error").round(2).to_string())
