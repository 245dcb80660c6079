# Runs `plans` on the table X, and writes R's answers to `out` as a golden file.
#
# If pyellipsym runs this itself (`for_python`), a failure is written to the file for it to report,
# the table is left out, and each call adds a byte to a second file, for the progress bar.
function(X, about_data, packages, plans, out, golden_writer, isolated_call, for_python) {
  json <- golden_writer(out)
  text <- json$text
  number <- json$number
  items <- json$items
  fields <- json$fields
  is_missing <- vapply(packages, function(package) !nzchar(system.file(package = package)), TRUE)
  # Only the main package is loaded, since the others take a second and few calls need them.
  is_missing[[1]] <- !suppressMessages(requireNamespace(packages[[1]], quietly = TRUE))
  refusal <- if (nzchar(system.file("stand-in", package = packages[[1]]))) {
    paste(
      "this", packages[[1]], "is the stand-in of `pyellipsym run`, and not the real package.",
      "Run this outside `pyellipsym run`, and without a line in .Rprofile that loads the stand-in"
    )
  } else if (any(is_missing)) {
    sprintf(paste(
      "the R package %1$s is not installed, or does not load.",
      'Install it in R with install.packages("%1$s")'
    ), packages[is_missing][[1]])
  }
  if (!is.null(refusal)) {
    if (!for_python) stop(refusal, call. = FALSE)
    return(invisible(json$write(about_data$format_version, c(refusal = text(refusal)))))
  }
  version <- function(package) text(utils::packageDescription(package, fields = "Version"))

  run <- function(plan) {
    stream <- plan$seed
    ask <- function(package, name, arguments) {
      reply <- isolated_call(package, name, arguments, stream, "X")
      if (isTRUE(reply$interrupted)) {
        signalCondition(structure(list(), class = c("interrupt", "condition"))) # for rpy2
        stop("interrupted; nothing was written", call. = FALSE)
      }
      stream <<- reply$stream
      reply
    }
    calls <- vapply(plan$calls, function(call) {
      if (!for_python) message("running ", call$test)
      reply <- ask(packages[[1]], call$test, c(list(X), call$arguments))
      if (for_python) cat(".", file = paste0(out, ".progress"), append = TRUE)
      result <- reply$value
      has_failed <- !is.null(reply$error) || !is.finite(result$statistic + result$p.value)
      if (has_failed && !for_python) {
        why <- if (is.null(reply$error)) "it gives NaN" else reply$error
        stop("R has no answer for ", call$test, " (", why, "). Leave it out", call. = FALSE)
      }
      asked <- c(test = text(call$test), args = call$json)
      if (!is.null(reply$error)) return(fields(c(asked, error = text(reply$error))))
      fields(c(
        asked,
        statistic = number(unname(drop(result$statistic))),
        p.value = number(unname(drop(result$p.value))),
        method = text(result$method),
        alternative = text(result$alternative),
        printed = text(reply$printed),
        warnings = items(vapply(unique(reply$warnings), text, ""))
      ))
    }, "")
    is_seeded <- !is.null(plan$seed)
    fields(c(
      seed = if (is_seeded) number(plan$seed) else "null",
      rtol = number(plan$rtol),
      calls = items(calls),
      next_uniform = if (is_seeded) number(ask("stats", "runif", list(1))$value) else "null"
    ))
  }

  json$write(about_data$format_version, c(
    recorded_with = fields(vapply(c(R = "base", packages), version, "")),
    data = fields(c(
      rows = number(nrow(X)),
      columns = number(ncol(X)),
      sha256 = text(about_data$sha256),
      values = if (!for_python) json$rows(X)
    )),
    scripts = items(vapply(plans, run, ""))
  ))
  if (!for_python) message("wrote ", normalizePath(out))
}
