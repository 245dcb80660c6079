# Calls on forked workers and on a cluster.
suppressMessages({library(ellipticalsymmetry); library(doParallel); library(doRNG)})
draw <- function(n) matrix(rt(2 * n, 6), n)
set.seed(1, kind = "L'Ecuyer-CMRG")
Schott(draw(30))$p.value
unlist(mclapply(20:39, function(n) MPQ(draw(n))$p.value, mc.cores = 2))
Schott(draw(30))$p.value

set.seed(2, kind = "default")
registerDoParallel(2)
foreach(k = 1:4, .combine = c) %dopar% SkewOptimal(trees[-k, ])$p.value
as.vector(foreach(n = 30:35, .combine = c) %dorng% PseudoGaussian(draw(n))$p.value)

cluster <- makeCluster(2)
registerDoParallel(cluster)
unlist(foreach(n = 30:32, .packages = "ellipticalsymmetry") %dorng% {
  KoltchinskiiSakhanenko(draw(n), R = 8, nJobs = 1)$p.value + runif(1)
})
clusterSetRNGStream(cluster, 3)
clusterExport(cluster, "draw")
parSapply(cluster, 25:28, function(n) ellipticalsymmetry::Schott(draw(n))$p.value)
parSapply(cluster, list(trees, women), Schott)[3:4, ]
stopCluster(cluster)
runif(1)
