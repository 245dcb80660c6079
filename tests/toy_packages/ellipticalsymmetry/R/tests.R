# Schott is written from the manual. The others give back a cell of the table, so that a lost
# digit shows.
answer <- function(statistic, p_value, method, name) {
  structure(class = "htest", list(
    statistic = c(statistic = statistic), p.value = p_value, method = method, data.name = name,
    alternative = "the distribution is not elliptically symmetric"
  ))
}

Schott <- function(X) {
  n <- nrow(X)
  d <- ncol(X)
  y <- scale(X, scale = FALSE) %*% solve(chol(stats::cov(X)))
  r2 <- rowSums(y^2)
  moment <- function(k) mean(r2^k) / prod(d + 2 * (seq_len(k) - 1))
  a <- moment(4) + moment(2)^3 - 2 * moment(2) * moment(3)
  first <- 1 / (24 * moment(4))
  second <- -a / (8 * moment(4)^2 + 4 * (d + 4) * a * moment(4))
  statistic <- n * (
    first * mean(tcrossprod(y)^4) + second * sum((crossprod(y * r2, y) / n)^2) -
      (3 * first + (d + 2) * second) * d * (d + 2) * moment(2)^2
  )
  p_value <- stats::pchisq(statistic, choose(d + 3, 4) - 1, lower.tail = FALSE)
  answer(statistic, p_value, "Schott test for elliptical symmetry", deparse(substitute(X)))
}

MPQ <- function(X, epsilon = 0.05) answer(X[[1]], epsilon, "MPQ", deparse(substitute(X)))
KoltchinskiiSakhanenko <- function(X, R = 1000, nJobs = -1) MPQ(X, stats::runif(1))
HufferPark <- function(X, c, R = NA, sector = "orthants", g = NA, nJobs = -1) MPQ(X)
PseudoGaussian <- function(X, location = NA) MPQ(X)
SkewOptimal <- function(X, location = NA, f = "t", param = NA) MPQ(X)
