# Runs `script` in an R of its own, under the code `hook`, and writes its calls through `json`.
#
# Returns NULL, or why the trace would not be whole, in which case nothing is written.
function(script, arguments, hook, json, version, source_lines) {
  if (!file.exists(script)) return(paste("there is no script", script))
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  writeLines(hook, file.path(folder, "hook.R"))
  # Every R that starts runs the file R_TESTS, workers too, and the user's profile still runs.
  settings <- c(R_TESTS = file.path(folder, "hook.R"), PYELLIPSYM_NOTES = folder)
  before <- Sys.getenv(names(settings), NA)
  on.exit(add = TRUE, {
    Sys.unsetenv(names(settings))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(settings))
  Sys.unsetenv("PYELLIPSYM_TRACED")
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, arguments)))

  noted <- file.path(folder, "notes")
  notes <- if (file.exists(noted)) readRDS(noted)
  so_far <- sprintf(" after %d %s", length(notes$calls), ngettext(length(notes$calls), "call", "calls"))
  if (!is.null(notes$failure)) return(paste0(script, " stopped", so_far, ": ", notes$failure))
  if (status != 0 || is.null(notes) || notes$is_unfinished) {
    return(sprintf("%s stopped early, with exit status %d", script, status))
  }
  if (file.exists(file.path(folder, "worker"))) {
    return(paste(
      script, "calls the tests on parallel workers, where they cannot be seen in order. Trace it",
      "with one worker, as with mc.cores = 1, or use %dorng%"
    ))
  }
  if (!length(notes$calls)) return(paste(script, "made no call to the six tests"))

  text <- json$text
  number <- json$number
  numbers <- function(values) if (length(values)) json$items(number(values), ",")
  argument <- function(value) {
    value <- unlist(value, use.names = FALSE)
    if (is.character(value) || is.factor(value)) return(text(as.character(value)[1]))
    if (!is.numeric(value) && !is.logical(value)) return("null")
    if (length(value) == 1) number(value) else json$items(number(value), ",")
  }
  call <- function(call) {
    json$fields(between = ",", c(
      site = number(call$site - 1),
      args = if (length(call$arguments)) json$fields(vapply(call$arguments, argument, ""), ","),
      shape = numbers(call$shape),
      fingerprint = numbers(call$fingerprint),
      table = number(call$table - 1),
      stream = numbers(call$stream),
      unseeded = if (!call$is_seeded) "true",
      state = numbers(call$state),
      stream_after = numbers(call$stream_after),
      result = numbers(call$result)
    ))
  }
  locate <- source_lines(script)
  site <- function(site) {
    place <- locate(site)
    json$fields(c(test = text(site$test), file = text(place$file), line = number(place$line)), ",")
  }
  sites <- notes$sites[order(vapply(notes$sites, `[[`, 0, "id"))]
  json$write(version, c(
    kind = text("trace"),
    recorded_with = json$fields(vapply(notes$versions, text, "")),
    script = text(script),
    script_args = json$items(vapply(arguments, text, ""), ","),
    ran_loop_in_order = tolower(notes$ran_loop_in_order),
    sites = json$items(vapply(sites, site, "")),
    calls = json$items(vapply(notes$calls, call, "")),
    tables = json$items(vapply(notes$tables, json$rows, ""))
  ))
  NULL
}
