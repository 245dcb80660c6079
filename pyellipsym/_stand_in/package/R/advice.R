# pyellipsym's advice, which is shown once in a session for each kind.
#
# Nobody may see what a worker prints. So all advice is left in the session's folder, and the main
# process shows it: after a test of its own, after each statement at the top level, and as it ends.

is_quiet <- function() isTRUE(getOption("pyellipsym.quiet"))

give_advice <- function(codes, texts) {
  for (k in seq_along(codes)) {
    # Only one process can create a folder, and only once.
    if (is_quiet() || !dir.create(claim <- shared_file(codes[k]), showWarnings = FALSE)) next
    saveRDS(texts[k], file.path(claim, "draft"))
    file.rename(file.path(claim, "draft"), paste0(claim, ".advice"))
  }
  show_advice()
}

show_advice <- function() {
  if (Sys.getpid() != session$main_process) return()
  for (path in Sys.glob(file.path(session$folder, "*.advice"))) {
    text <- readRDS(path)
    unlink(path)
    if (!is_quiet()) message(
      "pyellipsym: ", text, "\n(Each kind of advice is given only once in a session. To turn it ",
      "off, set options(pyellipsym.quiet = TRUE).)"
    )
  }
}
