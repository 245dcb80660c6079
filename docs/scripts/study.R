library(ellipticalsymmetry)

set.seed(2024)
runs <- 10
p <- matrix(0, runs, 2)
for (i in 1:runs) {
  X <- matrix(rexp(80), 40)
  p[i, 1] <- Schott(X)$p.value
  p[i, 2] <- SkewOptimal(X)$p.value
}
power <- colMeans(p < 0.05)
cat("power:", power, "\n")
cat("mean p-value:", colMeans(p), "\n")
