# Recorded with: pyellipsym golden trace study.R --out study.json
suppressMessages({library(ellipticalsymmetry); library(doRNG); library(doParallel)})
set.seed(3)
S <- matrix(c(2, 1, 1, 3), 2)
X <- matrix(rnorm(120), 40)
on_window <- function(rows) {
  Schott(X[rows, ])$p.value
}
first <- on_window(1:30)
both <- c(
  MPQ(X[, 2:3], epsilon = 0.1)$p.value,
  SkewOptimal(scale(X), f = "logistic")$p.value
)
for (i in 1:4) {
  Y <- matrix(rnorm(60), 30) %*% chol(S)
  p <- ellipticalsymmetry::PseudoGaussian(Y, location = 0)$p.value
}
failed <- try(Schott(X[1:2, ] * NA), silent = TRUE)
print(HufferPark(X[, 1:2], 2, R = 9, nJobs = 1))
print(SkewOptimal(as.data.frame(X[-5, ] * c(1, 10, 100))))
registerDoParallel(makeCluster(2))
looped <- foreach(n = c(20, 25), .packages = "ellipticalsymmetry") %dorng% {
  KoltchinskiiSakhanenko(matrix(rt(2 * n, 5), n), R = 3, nJobs = 1)$p.value + runif(1)
}
print(Schott(matrix(rexp(60), 30)))
