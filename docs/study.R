library(ellipticalsymmetry)
library(mvtnorm)
library(sn)

set.seed(2024)
runs <- 100
Sigma <- matrix(c(2, 1, 1, 3), 2)
p <- matrix(0, runs, 4)
for (i in 1:runs) {
  elliptical <- rmvt(100, Sigma, df = 8)
  skewed <- rmst(100, rep(0, 2), Sigma, c(3, 0), nu = 8)
  p[i, 1] <- Schott(elliptical)$p.value
  p[i, 2] <- SkewOptimal(elliptical)$p.value
  p[i, 3] <- Schott(skewed)$p.value
  p[i, 4] <- SkewOptimal(skewed)$p.value
}
cat(colMeans(p < 0.05), round(mean(p), 7), "\n")
