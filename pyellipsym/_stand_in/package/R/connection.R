# The connection to pyellipsym. server.py describes a message's bytes, and answers.py its fields.

# By process number, since a forked worker inherits its parent's connection and must not use it.
connections <- new.env()
# R's limit on waiting for a reply. It is near the longest that every system allows.
thirty_days <- 30 * 24 * 60 * 60

# Sends a named list of vectors, and returns the list that comes back.
exchange <- function(fields) {
  process <- as.character(Sys.getpid())
  if (!is_open(connections[[process]])) connections[[process]] <- connect()
  connection <- connections[[process]]
  # After an interrupt, the reply to this call would be taken for the reply to the next.
  on.exit(close(connection))
  writeBin(encode(fields), connection)
  sizes <- readBin(connection, "integer", 2)
  if (length(sizes) < 2) stop("pyellipsym closed its connection to R", call. = FALSE)
  text <- readBin(connection, "raw", sizes[1])
  numbers <- readBin(connection, "double", sizes[2])
  on.exit()
  decode(readBin(text, "character", sum(text == 0)), numbers)
}

connect <- function() {
  address <- Sys.getenv(c("PYELLIPSYM_PORT", "PYELLIPSYM_SECRET"))
  connection <- if (all(nzchar(address))) {
    tryCatch(warning = function(condition) NULL, socketConnection(
      "127.0.0.1", as.integer(address[[1]]),
      blocking = TRUE, open = "a+b", timeout = thirty_days
    ))
  }
  if (is.null(connection)) {
    stop(
      "this ellipticalsymmetry is the stand-in of pyellipsym, and cannot reach it. It works only ",
      "while `pyellipsym run` is running the script",
      call. = FALSE
    )
  }
  writeBin(charToRaw(address[[2]]), connection)
  connection
}

# A script may call closeAllConnections(), and then open a file that gets the same number.
is_open <- function(connection) {
  !is.null(connection) && connection %in% getAllConnections() &&
    identical(attr(getConnection(connection), "conn_id"), attr(connection, "conn_id"))
}

encode <- function(fields) {
  is_text <- vapply(fields, function(field) is.character(field) || is.factor(field), NA)
  kinds <- rep("number", length(fields))
  kinds[vapply(fields, is.logical, NA)] <- "logical"
  kinds[is_text] <- "text"
  heading <- paste(names(fields), kinds, lengths(fields), collapse = ",")
  words <- c(heading, unlist(lapply(fields[is_text], as.character), use.names = FALSE))
  words[!validUTF8(words)] <- enc2utf8(words[!validUTF8(words)])
  text <- writeBin(words, raw(), useBytes = TRUE)
  numbers <- as.double(unlist(fields[!is_text], use.names = FALSE))
  c(writeBin(c(length(text), length(numbers)), raw()), text, writeBin(numbers, raw()))
}

decode <- function(words, numbers) {
  Encoding(words) <- "UTF-8"
  left <- list(text = words[-1], number = numbers)
  fields <- list()
  for (field in strsplit(strsplit(words[1], ",", fixed = TRUE)[[1]], " ", fixed = TRUE)) {
    taken <- seq_len(as.integer(field[3]))
    fields[[field[1]]] <- left[[field[2]]][taken]
    left[[field[2]]] <- left[[field[2]]][seq_along(left[[field[2]]]) > length(taken)]
  }
  fields
}
