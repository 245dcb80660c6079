# Runs `script` in an R of its own, under the code `hook`, and writes its calls through `json`.
#
# `is_quick` allows the stand-in of `pyellipsym run`, whose start-up code is then added to `hook`.
# Returns NULL, or why the trace would not be whole, in which case nothing is written.
function(script, arguments, hook, knit, json, version, source_lines, tests, is_quick) {
  if (!file.exists(script)) return(paste("there is no script", script))
  lines <- tryCatch(source_lines(script, tests), error = conditionMessage)
  if (is.character(lines)) return(paste(script, "stopped before it began:", sub("\n.*", "", lines)))
  folder <- tempfile()
  dir.create(file.path(folder, "workers"), recursive = TRUE)
  on.exit(unlink(folder, recursive = TRUE))
  writeLines(c(hook, if (is_quick) readLines(Sys.getenv("R_TESTS"))), file.path(folder, "hook.R"))
  # The checksum leaves out carriage returns, which git may add.
  code <- readBin(script, "raw", file.size(script))
  writeBin(code[code != 13], file.path(folder, "script"))
  # Every R that starts runs the file R_TESTS, workers too, and the user's profile still runs.
  settings <- c(R_TESTS = file.path(folder, "hook.R"), PYELLIPSYM_NOTES = folder)
  # R forgets the lines within a loop at the top level when it compiles that.
  if (lines$has_twins) settings["R_ENABLE_JIT"] <- "2"
  before <- Sys.getenv(names(settings), NA)
  on.exit(add = TRUE, {
    Sys.unsetenv(names(settings))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(settings))
  Sys.unsetenv("PYELLIPSYM_TRACED")
  program <- script
  if (lines$is_report) {
    program <- file.path(folder, "knit.R")
    dput(bquote(local(do.call(.(knit), list(.(script))), new.env(parent = baseenv()))), program)
  }
  rscript <- file.path(R.home("bin"), "Rscript")
  kept <- file.path(folder, c("output", "status", "run.sh"))
  # pipe() would put the script out of an interrupt's reach, and on Windows behind cmd.exe.
  if (.Platform$OS.type == "windows") {
    status <- system2(rscript, shQuote(c(program, arguments)), stdout = kept[1])
    writeLines(readLines(kept[1], warn = FALSE))
  } else { # tee shows the output as it comes
    command <- paste(shQuote(c(rscript, program, arguments)), collapse = " ")
    command <- paste("{", command, "; echo $? >", shQuote(kept[2]), "; }")
    command <- paste(command, "| tee -i", shQuote(kept[1]))
    writeLines(command, kept[3], useBytes = TRUE) # system() refuses letters that the locale lacks
    system2("sh", shQuote(kept[3]))
    if (!file.exists(kept[2])) return(paste(script, "was interrupted"))
    status <- as.integer(readLines(kept[2]))
  }
  output <- readBin(kept[1], "raw", file.size(kept[1]))
  output <- iconv(rawToChar(output[output != 0]), "UTF-8", "UTF-8", sub = "?")
  output <- strsplit(output, "\r?\n")[[1]]

  noted <- file.path(folder, "notes")
  notes <- if (file.exists(noted)) readRDS(noted)
  so_far <- sprintf(" after %d %s", length(notes$calls), ngettext(length(notes$calls), "call", "calls"))
  failure <- c(notes$failure, if (status != 0) notes$last_error)
  if (length(failure)) return(paste0(script, " stopped", so_far, ": ", failure[1]))
  if (status != 0 || is.null(notes) || notes$is_unfinished) {
    return(sprintf("%s stopped early, with exit status %d", script, status))
  }
  if (notes$is_stand_in && !is_quick) {
    return(paste(
      script, "loaded the stand-in of `pyellipsym run`, and not the real package. Trace it",
      "outside `pyellipsym run`, and without a line in .Rprofile that loads the stand-in"
    ))
  }
  if (file.exists(file.path(folder, "unreached"))) {
    return(paste(
      script, "runs a %dorng% loop on workers that the tracer cannot reach, such as those of",
      "another machine. Trace it with workers on this one, as from makeCluster(2)"
    ))
  }
  if (!length(notes$calls)) return(paste(script, "made no call to the six tests"))
  sites <- notes$sites[order(vapply(notes$sites, `[[`, 0, "id"))]
  place_of <- function(call) paste(lines$locate(sites[[call$site]]), collapse = ":")
  on_vector <- Find(function(call) !is.null(call$result) && is.null(call$shape), notes$calls)
  if (!is.null(on_vector)) {
    return(paste(
      place_of(on_vector), "gives", on_vector$test, "a vector, for which R's p-value means",
      "nothing. Give it two columns or more"
    ))
  }
  unrepeatable <- Find(function(call) isTRUE(call$is_unrepeatable), notes$calls)
  if (!is.null(unrepeatable)) {
    return(paste(
      place_of(unrepeatable), "runs on parallel workers that draw random numbers without a seed of",
      "their own, so no port could match them. Call set.seed in each task, or use",
      "clusterSetRNGStream, future.seed or %dorng%"
    ))
  }

  text <- json$text
  number <- json$number
  argument <- function(value) {
    value <- unlist(value, use.names = FALSE)
    if (is.character(value) || is.factor(value)) return(text(as.character(value)[1]))
    if (!is.numeric(value) && !is.logical(value)) return("null")
    if (length(value) == 1) number(value) else json$items(number(value), ",")
  }
  # Each field is written for all calls at once, since there may be very many.
  field <- function(name, write = function(values) paste0("[", joined(values), "]")) {
    values <- lapply(notes$calls, `[[`, name)
    is_there <- lengths(values) > 0
    written <- character(length(values))
    if (any(is_there)) written[is_there] <- paste0(',"', name, '":', write(values[is_there]))
    written
  }
  joined <- function(values) {
    owners <- rep(seq_along(values), lengths(values))
    vapply(split(number(unlist(values)), owners), paste, "", collapse = ",")
  }
  from_zero <- function(values) number(unlist(values) - 1)
  as_true <- function(values) "true"
  as_objects <- function(values) {
    vapply(values, function(each) json$fields(vapply(each, argument, ""), ","), "")
  }
  calls <- paste0(
    "{", substring(field("site", from_zero), 2), field("args", as_objects), field("shape"),
    field("fingerprint"), field("table", from_zero), field("stream"),
    field("unseeded", as_true), field("in_loop", as_true), field("on_worker", as_true),
    field("state"), field("stream_after"), field("result"), "}"
  )
  site <- function(site) {
    place <- lines$locate(site)
    json$fields(c(test = text(site$test), file = text(place$file), line = number(place$line)), ",")
  }
  json$write(version, c(
    kind = text("trace"),
    recorded_with = json$fields(vapply(notes$versions, text, "")),
    script = text(script),
    script_args = json$items(vapply(arguments, text, ""), ","),
    script_md5 = text(tools::md5sum(file.path(folder, "script"))),
    ran_loop_in_order = "false",
    output = json$items(vapply(output, text, "")),
    prints_in_full = tolower(!lines$rounds && !file.exists(file.path(folder, "rounds"))),
    notes$values,
    sites = json$items(vapply(sites, site, "")),
    calls = json$items(calls),
    tables = json$items(vapply(notes$tables, json$rows, ""))
  ))
  NULL
}
