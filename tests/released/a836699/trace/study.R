library(ellipticalsymmetry)
suppressMessages(library(doRNG))

n <- as.integer(commandArgs(TRUE)[1])
set.seed(12)
X <- matrix(rt(3 * n, 6), n)
print(Schott(X))
print(MPQ(X, epsilon = 0.2)$p.value)
print(KoltchinskiiSakhanenko(X, R = 4, nJobs = 1)$p.value)
print(HufferPark(X, c = 2, R = 9, nJobs = 1)$p.value)
failed <- try(Schott(X[1:2, ] * NA), silent = TRUE)
print(PseudoGaussian(X, location = c(0, 0, 0))$p.value)
registerDoSEQ() # the bootstraps leave a closed cluster registered
p <- foreach(k = 1:2) %dorng% SkewOptimal(X + rnorm(3 * n), f = "powerExp")$p.value
print(unlist(p))
