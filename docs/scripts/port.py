from pyellipsym import Schott, SkewOptimal
from r_compat import matrix, rexp, set_seed

set_seed(2024)
runs = 10
p = matrix(0, runs, 2)
for i in range(runs):
    X = matrix(rexp(80), 40)
    p[i, 0] = Schott(X).p_value
    p[i, 1] = SkewOptimal(X).p_value
power = (p < 0.05).mean(axis=0)
print("power:", *power)
print("mean p-value:", *p.mean(axis=0).round(10))
