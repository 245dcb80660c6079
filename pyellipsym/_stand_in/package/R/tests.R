# The six tests as a script sees them. Each has the real one's arguments, and returns its "htest".

KoltchinskiiSakhanenko <- function(X, R = 1000, nJobs = -1) {
  htest("KoltchinskiiSakhanenko", substitute(X), X, list(R = R, nJobs = nJobs), draws = TRUE)
}

MPQ <- function(X, epsilon = 0.05) {
  htest("MPQ", substitute(X), X, list(epsilon = epsilon), scale = 1 - epsilon)
}

Schott <- function(X) {
  htest("Schott", substitute(X), X, list())
}

HufferPark <- function(X, c, R = NA, sector = "orthants", g = NA, nJobs = -1) {
  arguments <- list(c = c, R = R, sector = sector, g = g, nJobs = nJobs)
  htest("HufferPark", substitute(X), X, arguments, draws = !anyNA(R))
}

PseudoGaussian <- function(X, location = NA) {
  htest("PseudoGaussian", substitute(X), X, list(location = location))
}

SkewOptimal <- function(X, location = NA, f = "t", param = NA) {
  # With a location, f and param are never evaluated, so a caller may pass on missing ones.
  htest("SkewOptimal", substitute(X), X, c(
    list(location = location), if (anyNA(location)) list(f = f, param = param)
  ))
}

# Asks pyellipsym for a result. If the statistic has a chi-squared law, it is `scale` times that.
htest <- function(test, written, X, arguments, draws = FALSE, scale = 1) {
  call <- sys.call(-1)
  refuse <- function(...) stop(simpleError(paste0(...), call))
  data_name <- deparse(written)
  # An argument may draw random numbers, so all are evaluated before the stream is read.
  X <- as_numbers(X, refuse)
  arguments$calibrate <- getOption("pyellipsym.calibrate")
  arguments$converge <- getOption("pyellipsym.converge")
  arguments <- lapply(arguments, unlist, use.names = FALSE)
  for (name in names(arguments)) {
    if (!typeof(arguments[[name]]) %in% c("logical", "integer", "double", "character", "NULL")) {
      refuse(name, " must hold numbers or text, and has the type ", typeof(arguments[[name]]))
    }
  }
  draws <- draws || !(is.null(arguments$calibrate) || isFALSE(arguments$calibrate))
  workspace <- globalenv()
  if (draws && is.null(workspace$.Random.seed)) set.seed(NULL) # as a first draw does
  reply <- ask(c(arguments, list(
    test = test, data_name = data_name[1], X = X, shape = dim(X), columns = colnames(X),
    seed = if (draws) workspace$.Random.seed, generator = if (draws) RNGkind(),
    is_worker = is_worker()
  )))
  if (!is.null(reply$error)) refuse(reply$error)
  # The real package raises these before it draws, which matters to a script that catches them.
  for (text in reply$warnings) warning(simpleWarning(text, call))

  if (!is.null(reply$seed)) {
    # R stores the word -2^31 as NA, and warns when it converts one.
    assign(".Random.seed", suppressWarnings(as.integer(reply$seed)), workspace)
  } else if (draws) {
    # pyellipsym lacks this generator. Advance it, or the next call would get the same seed.
    stats::runif(1)
  }
  # The number of replicates is formatted here, so that options such as scipen apply.
  method <- reply$method
  if (draws) method <- sub("(bootstrap.* on) \\S+", paste("\\1", arguments$R), method)
  result <- structure(class = "htest", list(
    method = method, data.name = data_name, statistic = c(statistic = reply$statistic),
    p.value = p_value(reply, scale, call), alternative = reply$alternative
  ))
  give_advice(reply$codes, reply$advice)
  result
}

p_value <- function(reply, scale, call) {
  # Computed as 1 - pchisq, a tiny p-value is rounded as the real package's is.
  if (!is.null(reply$df)) return(1 - stats::pchisq(reply$statistic / as.double(scale), reply$df))
  if (is.null(reply$term_dfs)) return(reply$p_value)
  # This is HufferPark's limiting distribution, a weighted sum of chi-squared variables.
  if (!isTRUE(getOption("pyellipsym.exact"))) {
    draw <- function(weight, df) weight * stats::rchisq(1e6, df)
    draws <- Reduce(`+`, Map(draw, reply$term_weights, reply$term_dfs))
    reply$p_value <- 1 - sum(draws <= reply$statistic) / 1e6
  }
  warning(simpleWarning(call = call, paste(
    "nJobs is ignored: without the argument R there is no bootstrap. As in the R package, you get",
    "this warning even if you leave nJobs out"
  )))
  reply$p_value
}

as_numbers <- function(X, refuse) {
  values <- if (!is.null(X)) as.matrix(X)
  if (is.data.frame(X) && is.logical(values)) values <- values + 0
  if (is.numeric(values)) return(values)
  is_usable <- function(column) is.numeric(column) || is.logical(column)
  others <- if (is.data.frame(X)) names(X)[!vapply(X, is_usable, NA)]
  if (length(others)) refuse("column '", others[1], "' of X is not numeric. Leave it out")
  refuse("X must be a numeric matrix or data frame, and has the type ", typeof(X))
}
