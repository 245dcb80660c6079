import numpy as np

import pyellipsym as pe
from r_compat import chol, dorng, matrix, rexp, rnorm, rt, runif, scale, set_seed

set_seed(3)
S = matrix([2, 1, 1, 3], 2)
X = matrix(rnorm(120), 40)
pe.Schott(X[:30])
pe.MPQ(X[:, 1:3], epsilon=0.1)
pe.SkewOptimal(scale(X), f="logistic")
for _ in range(4):
    Y = matrix(rnorm(60), 30) @ chol(S)
    pe.PseudoGaussian(Y, location=[0, 0])
pe.HufferPark(X[:, :2], 2, R=9)
pe.SkewOptimal(np.delete(X, 4, axis=0) * matrix([1, 10, 100], 39, 3), param=4)


def task(n):
    return pe.KoltchinskiiSakhanenko(matrix(rt(2 * n, 5), n), R=3).p_value + runif(1)


dorng(task, [20, 25], nJobs=2)
pe.Schott(matrix(rexp(60), 30))
