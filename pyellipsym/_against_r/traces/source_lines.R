# Returns `locate`, which gives the file and line of a site that hook.R noted in `script`, and
# `has_twins`: whether one statement has two calls to the tests that their text cannot tell apart.
function(script, tests) {
  lines <- readLines(script, warn = FALSE)
  parsed <- parse(script, keep.source = TRUE)
  statements <- attr(parsed, "srcref")
  span <- function(reference) seq(reference[7], reference[8])
  squeezed <- function(text) gsub("[[:space:]]", "", text, useBytes = TRUE)
  shapes <- lapply(statements, function(each) squeezed(lines[span(each)]))

  # R numbers a script's lines afresh for each statement, so the statement is found by its text.
  place_of <- function(reference, site) {
    source <- attr(reference, "srcfile")
    text <- unlist(strsplit(sub("\n?$", "\n", source$lines, useBytes = TRUE), "\n", fixed = TRUE, useBytes = TRUE))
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
        return(list(file = script, lines = found, text = lines[found]))
      }
    }
    NULL
  }

  locate <- function(site) {
    outermost <- span(statements[[min(site$statement, length(statements))]])
    places <- c(
      Filter(length, lapply(site$references, place_of, site)),
      list(list(file = script, lines = outermost, text = lines[outermost]))
    )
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
  list(locate = locate, has_twins = any(vapply(parsed, function(x) anyDuplicated(calls_in(x)), 0) > 0))
}
