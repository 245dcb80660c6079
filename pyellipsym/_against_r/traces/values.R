# Returns a function that writes a script's global variables, and the files at some paths, as fields
# of a trace. docs/reference/file_formats.md describes them.
function(json, most_values) {
  # A number takes about this many bytes in a file.
  bytes_per_value <- 20

  # Returns NA if the value has a part that a trace cannot hold.
  size_of <- function(x) {
    if (inherits(x, "htest")) return(2)
    if (typeof(x) %in% c("NULL", "logical", "integer", "double", "character")) return(length(x))
    is_plain <- is.list(x) && (!is.object(x) || inherits(x, c("data.frame", "AsIs")))
    if (is_plain) sum(vapply(unclass(x), size_of, 0)) else NA
  }

  texts <- function(x) {
    distinct <- unique(x[!is.na(x)])
    written <- vapply(distinct, json$text, "", USE.NAMES = FALSE)[match(x, distinct)]
    replace(written, is.na(x), "null")
  }
  object <- function(keys, values) {
    json$fields(structure(as.character(values), names = gsub('^"|"$', "", texts(keys))))
  }

  cells_of <- function(x) {
    if (is.list(x)) return(vapply(x, as_json, "", USE.NAMES = FALSE))
    is_text <- is.character(x) || inherits(x, c("factor", "Date", "POSIXt"))
    if (is_text) return(texts(as.character(x)))
    x <- as.vector(unclass(x))
    written <- if (is.logical(x)) tolower(x) else json$number(x)
    written[is.infinite(x)] <- ifelse(x[is.infinite(x)] > 0, "1e999", "-1e999")
    replace(written, is.na(x), "null")
  }

  as_json <- function(x) {
    if (inherits(x, "htest")) x <- c(statistic = unname(x$statistic), p.value = x$p.value)
    if (is.data.frame(x)) {
      # A column may be a matrix, as from aggregate().
      has_matrix <- any(lengths(lapply(x, dim)) > 1)
      columns <- if (has_matrix) do.call(data.frame, c(x, check.names = FALSE)) else x
      rows <- attr(x, "row.names")
      labels <- list(if (is.character(rows)) rows, names(columns))
      shape <- c(length(rows), length(columns))
      cells <- unlist(lapply(columns, cells_of))
    } else {
      shape <- if (is.null(dim(x))) length(x) else dim(x)
      labels <- if (is.null(dim(x))) list(attr(x, "names")) else dimnames(x)[seq_along(shape)]
      is_dated <- inherits(x, "zoo") && is.object(stats::time(x))
      if (is_dated) labels <- list(as.character(stats::time(x)), colnames(x))[seq_along(shape)]
      cells <- cells_of(x)
    }
    stopifnot(length(cells) == prod(shape), lengths(labels) == 0 | lengths(labels) == shape)
    label <- function(k) if (length(labels[[k]])) json$items(texts(labels[[k]]), ",") else "null"
    json$fields(between = ",", c(
      shape = json$items(json$number(shape), ","),
      labels = json$items(vapply(seq_along(shape), label, ""), ","),
      cells = json$items(cells, ",")
    ))
  }

  # A class's own methods may fail, and that must not cost the trace.
  of_variable <- function(name, f) tryCatch(f(get(name, globalenv())), error = function(...) NA)

  lines_of <- function(path, start) {
    connection <- file(path, "r")
    on.exit(close(connection))
    if (start > 0) seek(connection, start)
    json$items(texts(readLines(connection, warn = FALSE, skipNul = TRUE)))
  }

  # `starts` is named by path. It has a file's earlier size if the script only added to it, or NA.
  function(starts, home) {
    paths <- sort(unique(as.character(names(starts))))
    paths <- paths[which(file.size(paths) > 0)] # a device such as /dev/stdout has no size
    is_appended <- !is.na(starts[paths])
    starts <- ifelse(is_appended, starts[paths], 0)
    shown <- as.character(ifelse(startsWith(paths, home), substring(paths, nchar(home) + 1), paths))
    names <- Filter(function(name) !bindingIsActive(name, globalenv()), ls(globalenv()))

    file_sizes <- (file.size(paths) - starts) / bytes_per_value
    sizes <- c(vapply(names, of_variable, 0, size_of), file_sizes)
    # Results are usually small, so the smallest are kept first.
    totals <- cumsum(sizes[order(sizes)])[order(order(sizes))]
    is_large <- !is.na(sizes) & (sizes > most_values | totals > 4 * most_values)
    is_file <- seq_along(sizes) > length(names)
    written <- rep(NA_character_, length(sizes))
    for (k in which(!is_file & !is.na(sizes) & !is_large)) {
      written[k] <- of_variable(names[k], as_json)
    }
    for (k in which(!is_large[is_file])) written[is_file][k] <- lines_of(paths[k], starts[k])
    keys <- c(names, shown)
    is_kept <- !is.na(written)
    c(
      variables = object(keys[is_kept & !is_file], written[is_kept & !is_file]),
      files = object(keys[is_kept & is_file], written[is_kept & is_file]),
      appended = json$items(texts(shown[is_appended])),
      not_kept = object(keys[!is_kept], texts(ifelse(is_large, "size", "kind")[!is_kept]))
    )
  }
}
