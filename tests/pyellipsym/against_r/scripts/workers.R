# Recorded with: pyellipsym golden trace workers.R --out workers.json
suppressMessages(library(ellipticalsymmetry))
set.seed(9)
X <- matrix(rnorm(60), 30)
first <- Schott(X)
p <- parallel::mclapply(1:4, mc.cores = 2, function(k) {
  set.seed(k)
  Y <- matrix(rnorm(60), 30)
  c(Schott(Y)$p.value, if (k %% 2) HufferPark(X, 2, R = 5, nJobs = 1)$p.value else NA)
})
last <- MPQ(X + rnorm(60))
