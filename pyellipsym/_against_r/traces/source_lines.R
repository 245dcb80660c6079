# Reads the source of `script`, which may be an R Markdown report. Returns a list of:
#
# - `locate`, which gives the file and line of a site that hook.R noted;
# - `has_twins`, whether a statement may have two calls that their text cannot tell apart;
# - `rounds`, whether the script names a function that rounds, formats, or sources another file;
# - `is_report`, whether it is R Markdown.
function(script, tests) {
  lines <- readLines(script, warn = FALSE)
  is_report <- grepl("[.]rmd$", script, ignore.case = TRUE)
  parsed <- if (!is_report) parse(script, keep.source = TRUE)
  statements <- attr(parsed, "srcref")
  span <- function(reference) seq(reference[7], reference[8])
  squeezed <- function(text) gsub("[[:space:]]", "", text, useBytes = TRUE)
  shapes <- lapply(statements, function(each) squeezed(lines[span(each)]))

  # Returns the numbers of the report's lines that hold a piece of code.
  lines_with <- function(code) {
    is_at <- function(k) identical(squeezed(lines[k - 1 + seq_along(code)]), squeezed(code))
    Find(is_at, seq_along(lines)) - 1 + seq_along(code)
  }
  in_script <- function(found) list(file = script, lines = found, text = lines[found])

  # R numbers a script's lines afresh for each statement, so the statement is found by its text.
  place_of <- function(reference, site) {
    source <- attr(reference, "srcfile")
    text <- unlist(strsplit(sub("\n?$", "\n", source$lines, useBytes = TRUE), "\n", fixed = TRUE, useBytes = TRUE))
    is_chunk <- is_report && source$filename == "<text>"
    if (is_chunk) return(in_script(lines_with(text)[span(reference)]))
    if (nzchar(source$filename)) {
      if (!length(source$lines)) text <- readLines(source$filename, warn = FALSE)
      return(list(file = source$filename, lines = span(reference), text = text[span(reference)]))
    }
    for (k in rev(seq_len(min(site$statement, length(statements))))) {
      count <- length(shapes[[k]])
      own <- squeezed(utils::tail(text, count))
      is_within <- function(part, whole) grepl(part, whole, fixed = TRUE, useBytes = TRUE)
      if (length(own) == count && nzchar(own[1]) && all(mapply(is_within, own, shapes[[k]]))) {
        found <- span(reference) + statements[[k]][8] - length(text)
        if (found[1] < statements[[k]][7]) next
        return(in_script(found))
      }
    }
    NULL
  }

  locate <- function(site) {
    outermost <- if (is_report) { # or else it is inline code
      list(lines_with(site$chunk$code), seq_along(lines))
    } else {
      list(span(statements[[min(site$statement, length(statements))]]))
    }
    places <- c(lapply(site$references, place_of, site), lapply(outermost, in_script))
    places <- Filter(function(place) length(place$lines) && !anyNA(place$lines), places)
    # A statement may have many lines, and an argument runs where it is used.
    for (sought in c(substr(squeezed(site$written), 1, 40), site$test)) {
      for (place in places) {
        code <- squeezed(sub("#.*", "", place$text, useBytes = TRUE))
        found <- grep(sought, code, fixed = TRUE, useBytes = TRUE)
        if (length(found)) return(list(file = place$file, line = place$lines[found[1]]))
      }
    }
    list(file = places[[1]]$file, line = places[[1]]$lines[1])
  }

  calls_in <- function(code) {
    if (!is.call(code)) return(NULL)
    is_test <- any(all.names(code[[1]]) %in% tests) && length(all.names(code[[1]])) <= 3
    c(if (is_test) substr(squeezed(deparse(code)[1]), 1, 40), unlist(lapply(code, calls_in)))
  }
  has_twins <- is_report || any(vapply(parsed, function(x) anyDuplicated(calls_in(x)), 0) > 0)
  rounding <- paste0(
    "digits|\\b(round|signif|zapsmall|format[.\\w]*|s?printf|gettextf|prettyNum|percent|str|",
    "printCoefmat|print[.]\\w+|kable|show|glue|(sys[.])?source)[\"']? *[(,)]"
  )
  without_comments <- sub("(^| )# .*", "", lines, useBytes = TRUE)
  rounds <- any(grepl(rounding, without_comments, perl = TRUE, useBytes = TRUE))
  list(locate = locate, has_twins = has_twins, rounds = rounds, is_report = is_report)
}
