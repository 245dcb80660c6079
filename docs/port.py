from pyellipsym import Schott, SkewOptimal
from r_compat import c, matrix, rep, rmst, rmvt, set_seed

set_seed(2024)
runs = 100
Sigma = matrix(c(2, 1, 1, 3), 2)
p = matrix(0, runs, 4)
for i in range(runs):
    elliptical = rmvt(100, Sigma, df=8)
    skewed = rmst(100, rep(0, 2), Sigma, c(3, 0), nu=8)
    p[i, 0] = Schott(elliptical).p_value
    p[i, 1] = SkewOptimal(elliptical).p_value
    p[i, 2] = Schott(skewed).p_value
    p[i, 3] = SkewOptimal(skewed).p_value
print(*(p < 0.05).mean(axis=0), round(p.mean(), 7))
