# Runs `plans` on the table X, and writes R's answers to `out` as a golden file.
#
# With `keep_failures`, a call that R cannot answer is written with its error, for a cross-check.
function(X, about_data, packages, plans, out, isolated_call, keep_failures) {
  text <- function(value) {
    codes <- utf8ToInt(enc2utf8(value))
    beyond <- codes > 0xffff
    escaped <- sprintf("\\u%04x", codes)
    escaped[beyond] <- sprintf(
      "\\u%04x\\u%04x",
      0xd7c0L + codes[beyond] %/% 1024L, 0xdc00L + codes[beyond] %% 1024L
    )
    plain <- codes >= 32 & codes < 127 & codes != 34 & codes != 92
    escaped[plain] <- intToUtf8(codes[plain], multiple = TRUE)
    paste0('"', paste(escaped, collapse = ""), '"')
  }
  # 17 digits fix a double.
  number <- function(value) ifelse(is.finite(value), sprintf("%.17g", as.double(value)), "null")
  items <- function(values) paste0("[", paste(values, collapse = ",\n"), "]")
  fields <- function(values) {
    paste0("{", paste0('"', names(values), '": ', values, collapse = ",\n"), "}")
  }

  if (isTRUE(file.size(out) > 0)) {
    start <- readBin(out, "raw", 2^20)
    if (start[1] != charToRaw("{") || !length(grepRaw("pyellipsym-golden", start, fixed = TRUE))) {
      stop(out, " exists and is not a golden file. Choose another name", call. = FALSE)
    }
  }
  if (!dir.exists(dirname(out))) stop("there is no folder ", dirname(out), call. = FALSE)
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

  cells <- matrix(number(X), nrow(X))
  rows <- paste0("[", do.call(paste, c(unname(split(cells, col(cells))), sep = ", ")), "]")
  document <- fields(c(
    format = text("pyellipsym-golden"),
    format_version = about_data$format_version,
    recorded_with = fields(versions),
    data = fields(c(
      rows = nrow(X), columns = ncol(X), sha256 = text(about_data$sha256), values = items(rows)
    )),
    scripts = items(vapply(plans, run, ""))
  ))
  draft <- tempfile(tmpdir = dirname(out))
  on.exit(unlink(draft))
  writeLines(document, draft)
  if (!file.rename(draft, out)) stop("cannot write ", out, call. = FALSE)
  message("wrote ", normalizePath(out))
}
