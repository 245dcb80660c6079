# Where the package raises a warning, and what a script that catches one is left with.
suppressMessages(library(ellipticalsymmetry))
set.seed(1)
X <- matrix(rnorm(60), 30)
centred <- rbind(X[1:15, ], -X[1:15, ], 0)
calls <- expression(
  HufferPark(X, 2),
  HufferPark(X, 2, nJobs = 1),
  HufferPark(X, 2, sector = "bivariateangles", g = 3),
  HufferPark(X, 2, R = 5, g = 3, nJobs = 1),
  HufferPark(X, 2, R = 5, nJobs = 1),
  SkewOptimal(X, f = "logistic", param = 2),
  SkewOptimal(X, 0, f = "logistic", param = 2),
  SkewOptimal(X, param = 1),
  SkewOptimal(rbind(X, 0), c(0, 0)),
  PseudoGaussian(rbind(X, 0), c(0, 0)),
  MPQ(round(8 * centred) / 8),
  Schott(X[c(1:30, 1:30), ])
)
for (call in calls) {
  count <- 0
  withCallingHandlers(eval(call), warning = function(condition) {
    count <<- count + 1
    invokeRestart("muffleWarning")
  })
  caught <- tryCatch(eval(call), warning = identity)
  cat(deparse(call), count, class(caught)[1], runif(1), "\n")
}
