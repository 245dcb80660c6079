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
  htest("HufferPark", substitute(X), X, arguments, draws = TRUE)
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
  arguments <- lapply(arguments, unlist, use.names = FALSE)
  for (name in names(arguments)) {
    if (!is.atomic(arguments[[name]]) || is.complex(arguments[[name]])) {
      refuse(name, " must hold numbers or text, and has the type ", typeof(arguments[[name]]))
    }
  }
  workspace <- globalenv()
  if (draws && is.null(workspace$.Random.seed)) set.seed(NULL) # as a first draw does
  reply <- exchange(c(arguments, list(
    test = test, data_name = data_name[1], X = X, shape = dim(X), columns = colnames(X),
    seed = if (draws) workspace$.Random.seed, generator = if (draws) RNGkind()
  )))
  if (!is.null(reply$error)) refuse(reply$error)

  if (!is.null(reply$seed)) {
    # R stores the word -2^31 as NA, and warns when it converts one.
    assign(".Random.seed", suppressWarnings(as.integer(reply$seed)), workspace)
  } else if (draws) {
    # pyellipsym lacks this generator. Advance it, or the next call would get the same seed.
    stats::runif(1)
  }
  # Computed as 1 - pchisq, a tiny p-value is rounded as the real package's is.
  if (!is.null(reply$df)) {
    reply$p_value <- 1 - stats::pchisq(reply$statistic / as.double(scale), reply$df)
  }
  # R writes the number of replicates, which depends on options such as scipen.
  method <- reply$method
  if (!is.null(arguments$R)) method <- sub("based on \\S+", paste("based on", arguments$R), method)
  structure(class = "htest", list(
    method = method, data.name = data_name, statistic = c(statistic = reply$statistic),
    p.value = reply$p_value, alternative = reply$alternative
  ))
}

as_numbers <- function(X, refuse) {
  values <- if (!is.null(X)) as.matrix(X)
  if (is.numeric(values)) return(values)
  others <- if (is.data.frame(X)) names(X)[!vapply(X, is.numeric, NA)]
  if (length(others)) refuse("column '", others[1], "' of X is not numeric. Leave it out")
  refuse("X must be a numeric matrix or data frame, and has the type ", typeof(X))
}

# The real package attaches foreach, and scripts rely on that. The stand-in works without it too.
.onAttach <- function(libname, pkgname) {
  if ("package:foreach" %in% search() || !nzchar(system.file(package = "foreach"))) return()
  packageStartupMessage("Loading required package: foreach")
  library("foreach", pos = match(paste0("package:", pkgname), search()) + 1, character.only = TRUE)
}
