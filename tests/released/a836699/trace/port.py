import sys

import pyellipsym as pe
from r_compat import dorng, matrix, rnorm, rt, set_seed

n = int(sys.argv[1])
set_seed(12)
X = matrix(rt(3 * n, 6), n)
print(pe.Schott(X))
print(pe.MPQ(X, epsilon=0.2).p_value)
print(pe.KoltchinskiiSakhanenko(X, R=4, nJobs=1).p_value)
print(pe.HufferPark(X, c=2, R=9, nJobs=1).p_value)
print(pe.PseudoGaussian(X, location=[0, 0, 0]).p_value)
print(dorng(lambda _: pe.SkewOptimal(X + matrix(rnorm(3 * n), n), f="powerExp").p_value, range(2)))
