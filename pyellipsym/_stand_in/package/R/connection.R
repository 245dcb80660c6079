# One call over a connection. connection.py describes a message's bytes, and answers.py its fields.

# Sends a named list of vectors to an address, which is a port and a secret. Returns the list that
# comes back, or NULL if there is nobody at that address.
exchange <- function(address, fields) {
  if (is.null(address)) return(NULL)
  connection <- tryCatch(warning = function(condition) NULL, socketConnection(
    "127.0.0.1", as.integer(address[1]), blocking = TRUE, open = "a+b", timeout = 60
  ))
  if (is.null(connection)) return(NULL)
  on.exit(close(connection))
  writeBin(c(charToRaw(address[2]), encode(fields)), connection)
  # Between these short waits, R can notice an interrupt or a time limit.
  while (!socketSelect(list(connection), timeout = 0.1)) Sys.sleep(0)
  sizes <- readBin(connection, "integer", 2)
  if (length(sizes) < 2) return(NULL)
  text <- readBin(connection, "raw", sizes[1])
  numbers <- readBin(connection, "double", sizes[2])
  writeBin(raw(1), connection)
  decode(readBin(text, "character", sum(text == 0)), numbers)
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
