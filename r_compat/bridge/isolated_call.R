# Calls package::name on `arguments` and leaves the user's R as it was found.
#
# `seed` is NULL (unseeded), one integer for set.seed, or a saved .Random.seed to go on from.
# Returns value, printed, error, interrupted, warnings, and the stream to go on from next time.
function(package, name, arguments, seed, data_name) {
  workspace <- globalenv()
  stream <- function() get0(".Random.seed", workspace, inherits = FALSE)
  old_stream <- stream()
  old_kinds <- RNGkind()
  old_options <- options(digits = 7, width = 80, scipen = 0, OutDec = ".", warn = 0)
  old_locale <- Sys.getlocale("LC_NUMERIC")
  if (old_locale != "C") Sys.setlocale("LC_NUMERIC", "C")
  # A package that loops with foreach replaces the parallel backend that the user registered.
  backend <- if (isNamespaceLoaded("foreach")) asNamespace("foreach")$.foreachGlobals
  old_backend <- if (is.environment(backend)) as.list(backend, all.names = TRUE)
  # Every R that starts runs the file R_TESTS. So a cluster's workers can leave their process
  # numbers, and be stopped after an interrupt; one that starts later finds no file, and stops.
  roll_call <- tempfile()
  writeLines(
    "cat(Sys.getpid(), '', file = paste0(Sys.getenv('R_TESTS'), '.pids'), append = TRUE)", roll_call
  )
  workers <- paste0(roll_call, ".pids")
  old_tests <- Sys.getenv("R_TESTS", NA)
  Sys.setenv(R_TESTS = roll_call)
  reply <- list(warnings = character())
  on.exit({
    unlink(roll_call)
    if (isTRUE(reply$interrupted) && file.exists(workers)) {
      tools::pskill(scan(workers, integer(), quiet = TRUE), tools::SIGTERM)
    }
    unlink(workers)
    if (is.na(old_tests)) Sys.unsetenv("R_TESTS") else Sys.setenv(R_TESTS = old_tests)
    options(old_options)
    if (old_locale != "C") suppressWarnings(Sys.setlocale("LC_NUMERIC", old_locale))
    suppressWarnings(do.call(RNGkind, as.list(old_kinds)))
    if (is.null(old_stream)) {
      rm(".Random.seed", envir = workspace)
    } else {
      assign(".Random.seed", old_stream, workspace)
    }
    if (is.environment(backend)) {
      rm(list = ls(backend, all.names = TRUE), envir = backend)
      list2env(old_backend, backend)
    }
  })

  if (!suppressMessages(requireNamespace(package, quietly = TRUE))) {
    return(list(missing = package))
  }
  if (length(seed) > 1) {
    assign(".Random.seed", seed, workspace)
  } else {
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  }

  keep_warning <- function(condition) {
    reply$warnings <<- c(reply$warnings, conditionMessage(condition))
    invokeRestart("muffleWarning")
  }
  tryCatch(
    withCallingHandlers(warning = keep_warning, {
      # The call holds variables, not values, so that a test has no matrix to deparse.
      variables <- sprintf("argument%d", seq_along(arguments))
      scope <- list2env(stats::setNames(arguments, variables), parent = baseenv())
      symbols <- stats::setNames(lapply(variables, as.name), names(arguments))
      value <- do.call(getExportedValue(package, name), symbols, envir = scope)
      if (inherits(value, "htest")) {
        value$data.name <- data_name
        reply$printed <- paste0(utils::capture.output(print(value)), "\n", collapse = "")
      }
      reply["value"] <- list(value)
    }),
    error = function(condition) reply$error <<- conditionMessage(condition),
    interrupt = function(condition) reply$interrupted <<- TRUE
  )
  reply$stream <- stream()
  reply
}
