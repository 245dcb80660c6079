# Runs `plans` on the table X, and writes R's answers to `out` as a golden file.
#
# With `keep_failures`, a call that R cannot answer is written with its error, for a cross-check.
function(X, about_data, packages, plans, out, golden_writer, isolated_call, keep_failures) {
  json <- golden_writer(out)
  text <- json$text
  number <- json$number
  items <- json$items
  fields <- json$fields
  if (nzchar(system.file("stand-in", package = packages[[1]]))) {
    stop(
      "this ", packages[[1]], " is the stand-in of `pyellipsym run`, and not the real package. ",
      "Run this outside `pyellipsym run`, with the real one first in R's libraries",
      call. = FALSE
    )
  }
  versions <- vapply(c(R = "base", packages), function(package) {
    # Loading the supporting packages takes a second, and few calls need them.
    loads <- package != packages[[1]] || suppressMessages(requireNamespace(package, quietly = TRUE))
    if (loads && nzchar(system.file(package = package))) {
      return(text(utils::packageDescription(package, fields = "Version")))
    }
    if (keep_failures) return("null")
    stop('install the package first: install.packages("', package, '")', call. = FALSE)
  }, "")

  run <- function(plan) {
    stream <- plan$seed
    ask <- function(package, name, arguments) {
      reply <- isolated_call(package, name, arguments, stream, "X")
      if (isTRUE(reply$interrupted)) stop("interrupted; nothing was written", call. = FALSE)
      stream <<- reply$stream
      reply
    }
    calls <- vapply(plan$calls, function(call) {
      message("running ", call$test)
      reply <- ask(packages[[1]], call$test, c(list(X), call$arguments))
      result <- reply$value
      has_failed <- !is.null(reply$error) || !is.finite(result$statistic + result$p.value)
      if (has_failed && !keep_failures) {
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
    recorded_with = fields(versions),
    data = fields(c(
      rows = number(nrow(X)),
      columns = number(ncol(X)),
      sha256 = text(about_data$sha256),
      values = json$rows(X)
    )),
    scripts = items(vapply(plans, run, ""))
  ))
  message("wrote ", normalizePath(out))
}
