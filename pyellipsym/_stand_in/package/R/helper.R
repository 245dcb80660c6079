# Finding this process's server, and starting the helper if the session has none. See helper.py.

# The server's address, and the process that it serves. A fork inherits them, and needs its own.
server <- new.env()
# A process waits at most this long, in case the one that is starting the helper has been killed.
seconds_to_start <- 30

# Sends a named list of vectors to the server, and returns the list that comes back.
ask <- function(fields) {
  address <- if (identical(server$process, Sys.getpid())) server$address
  server$process <- NULL # if this call is interrupted, its server ends
  reply <- exchange(address, fields)
  if (is.null(reply)) reply <- exchange(address <- new_server(), fields)
  if (is.null(reply)) {
    stop("pyellipsym's Python ended during this test. It may have run out of memory", call. = FALSE)
  }
  server$address <- address
  server$process <- Sys.getpid()
  reply
}

new_server <- function() {
  address <- from_dispatcher()
  if (!is.null(address)) return(address)
  # Many workers may get here at once. One starts the helper, and the others wait for it.
  lock <- shared_file("starting")
  for (attempt in seq_len(seconds_to_start / 0.02)) {
    if (dir.create(lock, showWarnings = FALSE)) break
    Sys.sleep(0.02)
  }
  on.exit(unlink(lock, recursive = TRUE))
  address <- from_dispatcher()
  if (!is.null(address)) return(address)
  start_helper()
  from_dispatcher()
}

# Returns the address of a new server, or NULL if the helper is not running.
from_dispatcher <- function() {
  if (!file.exists(shared_file("address"))) return(NULL)
  address <- readLines(shared_file("address"))
  reply <- exchange(address, list(process = Sys.getpid(), is_worker = is_worker()))
  if (!is.null(reply)) c(reply$port, address[2])
}

start_helper <- function() {
  refuse <- function(...) stop(
    "this ellipticalsymmetry is the stand-in of pyellipsym, and ", ..., "\nIn a terminal, run ",
    "`pyellipsym r-library`. Then restart R, and give the folder that it printed to library() as ",
    "lib.loc",
    call. = FALSE
  )
  files <- file.path(session$package, c("python", "stamp"))
  if (!all(file.exists(files))) refuse("its folder, ", session$library, ", has been removed.")
  python <- readLines(files[1])
  if (!file.exists(python[1])) refuse("its Python, ", python[1], ", has been moved or removed.")
  arguments <- c(
    "-P", "-m", "pyellipsym._stand_in", readLines(files[2]), shQuote(shared_file("address")),
    session$main_process, Sys.getpid()
  )
  said <- suppressWarnings(if (.Platform$OS.type == "windows") {
    system2(python[1], arguments, TRUE, TRUE)
  } else {
    # The command goes on standard input. As an argument, it could hold only the locale's letters.
    command <- paste(c(python[-1], shQuote(python[1]), arguments), collapse = " ")
    system2("sh", stdout = TRUE, stderr = TRUE, input = command)
  })
  if (!is.null(attr(said, "status"))) refuse("its Python failed to start: ", utils::tail(said, 1))
}
