# Returns the functions that write a golden file to `out`, having checked that it may be replaced.
function(out) {
  if (isTRUE(file.size(out) > 0)) {
    start <- readBin(out, "raw", 2^20)
    if (start[1] != charToRaw("{") || !length(grepRaw("pyellipsym-golden", start, fixed = TRUE))) {
      stop(out, " exists and is not a golden file. Choose another name", call. = FALSE)
    }
  }
  if (!dir.exists(dirname(out))) stop("there is no folder ", dirname(out), call. = FALSE)

  text <- function(value) {
    is_utf8 <- validUTF8(value) && Encoding(value) != "latin1"
    codes <- utf8ToInt(if (is_utf8) value else iconv(enc2utf8(value), "UTF-8", "UTF-8", "byte"))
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
  # 17 digits fix a double. Only sprintf ignores a user's scipen, and even it follows LC_NUMERIC.
  number <- function(value) {
    written <- sub(",", ".", sprintf("%.17g", as.double(value)), fixed = TRUE)
    written[!is.finite(value)] <- "null"
    written
  }
  items <- function(values, between = ",\n") paste0("[", paste(values, collapse = between), "]")
  fields <- function(values, between = ",\n") {
    paste0("{", paste(sprintf('"%s":%s', names(values), values), collapse = between), "}")
  }
  rows <- function(X) {
    cells <- matrix(number(X), nrow(X))
    items(paste0("[", do.call(paste, c(unname(split(cells, col(cells))), sep = ",")), "]"))
  }
  write <- function(version, content) {
    draft <- tempfile(tmpdir = dirname(out))
    on.exit(unlink(draft))
    head <- c(format = text("pyellipsym-golden"), format_version = number(version))
    writeLines(fields(c(head, content)), draft)
    if (!file.rename(draft, out)) stop("cannot write ", out, call. = FALSE)
  }
  list(text = text, number = number, items = items, fields = fields, rows = rows, write = write)
}
