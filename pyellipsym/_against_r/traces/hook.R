# Runs as the traced script's R starts, and in every R that it starts. It notes each call to the
# tests, and leaves the notes in `folder` when R ends. It prints nothing and draws nothing.
#
# Workers save their calls in files. Those of a %dorng% loop are named by task, so that the process
# that began the loop can note them in order. The others are noted after each of the script's
# statements, and marked as having no order.
function(folder, tests, drawing_tests, most_values, write_values) {
  if (!nzchar(Sys.getenv("PYELLIPSYM_TRACED"))) Sys.setenv(PYELLIPSYM_TRACED = Sys.getpid())
  traced_process <- as.integer(Sys.getenv("PYELLIPSYM_TRACED"))
  workspace <- globalenv()
  calls <- list()
  tables <- list()
  known_tables <- new.env()
  sites <- new.env()
  written_files <- new.env()
  values_kept <- 0
  waves <- NULL
  statement <- 1L
  open_call <- NULL
  task <- NULL # on a worker, the task of a %dorng% loop that it is running
  worker <- NULL # on a worker, what it has done outside such loops
  is_in_loop <- FALSE
  is_seeded <- FALSE
  last_error <- NULL
  failure <- NULL
  # write.csv and several packages go through write.table.
  writers <- list(
    utils = "write.table", stats = "write.ftable", MASS = "write.matrix", data.table = "fwrite",
    readr = paste0("write_", c("csv", "csv2", "delim", "excel_csv", "excel_csv2", "tsv"))
  )

  rebind <- function(name, home, change) {
    original <- home[[name]]
    unlockBinding(name, home)
    assign(name, change(original), home)
    lockBinding(name, home)
  }

  # Code in the function's own body, as trace() puts it, leaves its arguments and messages alone.
  beginning_with <- function(code) function(original) {
    body(original) <- as.call(c(as.name("{"), code, body(original)))
    original
  }

  rebind_on_loading <- function(package, names, change) {
    force(names)
    rebind_all <- function(package, ...) {
      home <- asNamespace(package)
      for (name in intersect(names, names(home))) rebind(name, home, change(name))
    }
    setHook(packageEvent(package, "onLoad"), rebind_all)
    if (isNamespaceLoaded(package)) rebind_all(package)
  }

  # The next two uniforms tell where the stream stands, whatever its kind.
  next_uniforms <- function() {
    if (is.null(state <- workspace$.Random.seed)) return(NULL)
    on.exit(assign(".Random.seed", state, workspace))
    floor(stats::runif(2) * 2^32)
  }

  # Fingerprint, in trace_format.py, describes this.
  fingerprint <- function(X) {
    n <- nrow(X)
    d <- ncol(X)
    centre <- .colMeans(X, n, d)
    centred <- X - rep(centre, each = n)
    spread <- .colMeans(abs(centred), n, d)
    weights <- sqrt(1 + seq_len(d)) / d
    if (length(waves) != length(X)) waves <<- cos(seq_along(X))
    pattern <- sum(.colSums(centred * waves, n, d) / spread) / sqrt(length(X))
    c(sum(weights * centre / spread), sum(weights * log(spread)), pattern)
  }

  # A port usually goes wrong at a line's first calls, so those have more room.
  keep_table <- function(X, prints, is_early) {
    key <- paste(sprintf("%a", prints), collapse = " ")
    known <- known_tables[[key]]
    if (!is.null(known) && identical(tables[[known]], X)) return(known)
    if (values_kept + length(X) > most_values * (if (is_early) 4 else 1)) return(NULL)
    values_kept <<- values_kept + length(X)
    tables[[length(tables) + 1]] <<- X
    known_tables[[key]] <- length(tables)
  }

  # Where in the source each call on the stack was made, from the innermost outwards.
  references_in <- function(stack) {
    references <- lapply(stack, attr, "srcref")
    rev(references[lengths(references) > 0])
  }

  site_of <- function(call) {
    lines <- vapply(call$references, `[`, 0L, 1L)
    key <- paste(c(statement, call$test, call$written, lines, call$chunk$label), collapse = " ")
    if (is.null(sites[[key]])) {
      about <- call[c("test", "written", "references", "chunk")]
      sites[[key]] <- list2env(c(about, id = length(sites) + 1, count = 0, statement = statement))
    }
    sites[[key]]
  }

  # Adds a finished call to the trace, with its table if there is room. A worker passes it on.
  note <- function(call) {
    site <- site_of(call)
    site$count <- site$count + 1
    call$table <- if (!is.null(call$X)) keep_table(call$X, call$fingerprint, site$count <= 2)
    if (is.null(call$table)) call$X <- NULL
    if (is.null(call$table) || values_kept > 4 * most_values) call$state <- NULL
    values_kept <<- values_kept + length(call$state) / 2
    if (is_seeded && is.null(call$on_worker)) call$unseeded <- NULL
    if (is_in_loop) call$in_loop <- TRUE
    if (Sys.getpid() == traced_process) {
      call[c("X", "written", "references", "chunk")] <- NULL
      calls[[length(calls) + 1]] <<- c(call, site = site$id)
    } else if (identical(task$process, Sys.getpid()) && dir.exists(task$loop)) {
      task$calls <<- task$calls + 1L
      name <- sprintf("call %010d %010d", task$number, task$calls)
      saveRDS(call, file.path(task$loop, name), compress = FALSE)
    } else {
      pass_on(call)
    }
  }

  pass_on <- function(call) {
    if (!identical(worker$process, Sys.getpid())) {
      worker <<- list(process = Sys.getpid(), name = basename(tempfile()), calls = 0L)
    }
    # R's parallel packages give each worker a stream of L'Ecuyer's, which the script's seed fixes.
    has_stream <- isTRUE(workspace$.Random.seed[1] %% 100 == 7)
    if (has_stream && file.exists(file.path(folder, "seeded"))) call$unseeded <- NULL
    has_drawn <- !is.null(call$stream) && !identical(call$stream, worker$stream)
    call$is_unrepeatable <- has_drawn && !is.null(call$unseeded)
    call$on_worker <- worker$name
    worker$stream <<- next_uniforms()
    worker$calls <<- worker$calls + 1L
    path <- file.path(folder, "workers", sprintf("%s %010d", worker$name, worker$calls))
    saveRDS(call, path, compress = FALSE)
    file.rename(path, paste0(path, ".call"))
  }

  # Sorting the workers by their first calls gives the same trace on every run.
  note_workers_calls <- function() {
    paths <- list.files(file.path(folder, "workers"), "[.]call$", full.names = TRUE)
    paths <- sort(paths, method = "radix")
    by_worker <- split(paths, sub(" [^ ]*$", "", paths))
    first <- function(own) toString(readRDS(own[1])[c("shape", "fingerprint", "stream")])
    for (path in unlist(by_worker[order(vapply(by_worker, first, ""))])) note(readRDS(path))
    unlink(paths)
  }

  enter <- function(test, frame, given, stack) {
    # An argument may draw numbers or call a test, so it is evaluated first.
    arguments <- mget(given, frame)
    if (!is.null(open_call)) failure <<- "a test began within another"
    call <- list(
      test = test, written = deparse(stack[[length(stack)]], 60L, TRUE, NULL, nlines = 1L),
      references = references_in(stack), args = arguments[given != "X"], stream = next_uniforms(),
      unseeded = TRUE, chunk = getOption("pyellipsym.chunk")
    )
    X <- if (length(dim(arguments$X)) == 2) as.matrix(arguments$X)
    if ((is.numeric(X) || is.logical(X)) && length(X)) {
      call$X <- matrix(as.double(unclass(X)), nrow(X))
      call$shape <- dim(X)
      call$fingerprint <- fingerprint(call$X)
      if (test %in% drawing_tests) call$state <- workspace$.Random.seed
    }
    open_call <<- call
  }

  leave <- function(result) {
    if (is.null(call <- open_call)) return()
    open_call <<- NULL
    if (is.list(result)) call$result <- c(result$statistic, result$p.value)
    if (call$test %in% drawing_tests) call$stream_after <- next_uniforms()
    note(call)
  }

  rebind_on_loading("ellipticalsymmetry", tests, function(test) beginning_with(bquote({
    .(enter)(.(test), environment(), names(match.call())[-1], sys.calls())
    on.exit(.(leave)(returnValue()))
  })))

  # Notes the path of a table. If the script only adds to that file, it notes the size so far.
  note_file <- function(file, append = FALSE) {
    if (inherits(file, "file") || inherits(file, "gzfile")) file <- summary(file)$description
    if (!is.character(file) || !isTRUE(nzchar(file))) return()
    path <- file.path(normalizePath(dirname(file), "/", FALSE), basename(file))
    if (!is.null(written_files[[path]])) return()
    is_begun <- isTRUE(file.mtime(path) >= file.mtime(file.path(folder, "hook.R")))
    size <- sum(file.size(path), na.rm = TRUE)
    written_files[[path]] <- if (isTRUE(append) && !is_begun) size else NA
    saveRDS(unlist(mget(path, written_files)), tempfile("file", folder))
  }
  noting_file <- function(name) function(original) {
    where <- lapply(intersect(c("file", "append"), names(formals(original))), as.name)
    beginning_with(bquote(if (!missing(file)) .(as.call(c(note_file, where)))))(original)
  }
  rebind("write", baseenv(), noting_file("write"))
  for (package in names(writers)) rebind_on_loading(package, writers[[package]], noting_file)

  # A task finds this function by its name, in whichever process it runs.
  setHook("pyellipsym task", function(loop, owner, number) {
    file.create(file.path(loop, paste("task", number)))
    if (Sys.getpid() == owner) return()
    task <<- list(loop = loop, number = number, process = Sys.getpid(), calls = 0L)
  })

  # The loop gets one more variable, which numbers its tasks.
  with_numbered_tasks <- function(original) function(obj, ex) {
    code <- substitute(ex)
    if (!is.null(open_call) || !inherits(obj, "foreach")) { # a test's own bootstrap is such a loop
      return(eval.parent(as.call(list(original, obj, code))))
    }
    is_seeded <<- is_seeded || !is.null(obj$options$RNG)
    outer <- references_in(sys.calls())
    was_in_loop <- is_in_loop
    is_in_loop <<- TRUE
    dir.create(loop <- tempfile("loop", folder))
    on.exit({
      for (path in sort(list.files(loop, "^call", full.names = TRUE), method = "radix")) {
        call <- readRDS(path)
        call$references <- c(call$references, outer)
        note(call)
      }
      unlink(loop, recursive = TRUE)
      is_in_loop <<- was_in_loop
    })
    obj$args$.pyellipsym_task <- quote(iterators::icount())
    obj$argnames <- c(obj$argnames, ".pyellipsym_task")
    about <- bquote(base::list(.(loop), .(Sys.getpid()), .pyellipsym_task))
    announce <- bquote(base::lapply(base::getHook("pyellipsym task"), base::do.call, .(about)))
    result <- eval.parent(as.call(list(original, obj, call("{", announce, code))))
    if (length(list.files(loop, "^task")) < length(attr(result, "rng"))) {
      file.create(file.path(folder, "unreached"))
    }
    result
  }
  rebind_on_loading("doRNG", "%dorng%", function(name) with_numbered_tasks)

  rebind("set.seed", baseenv(), function(original) function(seed, ...) {
    # future's package parallelly sets a seed only to choose a port, and then restores the stream.
    is_meant <- environmentName(topenv(parent.frame())) != "parallelly"
    if (is.null(open_call) && is_meant && is_seeded != !is.null(seed)) {
      is_seeded <<- !is.null(seed)
      if (is_seeded && Sys.getpid() == traced_process) file.create(file.path(folder, "seeded"))
    }
    original(seed, ...)
  })
  # A fork of mclapply drops the script's stream at this point.
  drop_seed <- function() is_seeded <<- FALSE
  dropping_seed <- function(name) beginning_with(bquote(.(drop_seed)()))
  rebind_on_loading("parallel", "mc.set.stream", dropping_seed)
  if (Sys.getpid() != traced_process) return(invisible())

  home <- file.path(normalizePath(".", "/"), "")

  # The source gives each call its line. Rscript keeps none, so a function must not print with it.
  options(keep.source = TRUE)
  rebind("print.function", baseenv(), function(original) function(x, useSource = FALSE, ...) {
    original(x, useSource, ...)
  })
  # Most classes print fewer than seven digits, and so does print(x, 3).
  note_rounding <- function(x, argument_count = 0) {
    # One of the six results rounds only on the line that has "p-value", which the check knows.
    is_result <- inherits(x, "htest") && identical(names(x$statistic), "statistic")
    is_plain <- !is.object(x) || is_result || class(x)[1] %in% c("data.frame", "factor", "table")
    has_digits <- argument_count > 0 && (is.numeric(x) || is.list(x))
    if (!is_plain || has_digits || getOption("digits") < 7) file.create(file.path(folder, "rounds"))
  }
  rebind("print", baseenv(), beginning_with(bquote({
    x # so that an error in it is still one of print's
    .(note_rounding)(x, ...length())
  })))
  addTaskCallback(function(code, value, is_done, is_printed) {
    note_rounding(if (is_printed) value)
    note_workers_calls()
    statement <<- statement + 1L
    last_error <<- NULL
    TRUE
  })
  globalCallingHandlers(error = function(condition) {
    # message(e) and warning(e) signal an error that was caught, only to show it.
    if (!is.null(findRestart("muffleMessage")) || !is.null(findRestart("muffleWarning"))) return()
    last_error <<- conditionMessage(condition)
    # Under options(error = ...), R goes on after an error, and its exit status is 0.
    if (!is.null(getOption("error")) && is.null(failure)) failure <<- last_error
  })
  reg.finalizer(environment(), onexit = TRUE, function(...) {
    if (Sys.getpid() != traced_process) return()
    note_workers_calls()
    starts <- unlist(lapply(list.files(folder, "^file", full.names = TRUE), readRDS))
    starts <- starts[!startsWith(as.character(names(starts)), normalizePath(tempdir(), "/"))]
    is_there <- function(package, ...) nzchar(system.file(..., package = package))
    packages <- Filter(is_there, c("ellipticalsymmetry", "ICSNP", "doRNG"))
    versions <- vapply(packages, utils::packageDescription, "", fields = "Version")
    notes <- list(
      calls = calls, tables = tables, sites = lapply(sites, as.list), failure = failure,
      last_error = last_error, is_unfinished = !is.null(open_call),
      is_stand_in = is_there("ellipticalsymmetry", "stand-in"),
      values = write_values(starts, home), versions = c(R = format(getRversion()), versions)
    )
    saveRDS(notes, file.path(folder, "notes"), compress = FALSE)
  })
  invisible()
}
