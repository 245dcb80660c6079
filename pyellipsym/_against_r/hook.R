# Runs as the traced script's R starts, and in every R that it starts. It notes each call to the
# tests, and leaves the notes in `folder` when R ends. It prints nothing and draws nothing.
function(folder, tests, drawing_tests, most_values) {
  if (!nzchar(Sys.getenv("PYELLIPSYM_TRACED"))) Sys.setenv(PYELLIPSYM_TRACED = Sys.getpid())
  traced_process <- as.integer(Sys.getenv("PYELLIPSYM_TRACED"))
  workspace <- globalenv()
  calls <- list()
  tables <- list()
  known_tables <- new.env()
  sites <- new.env()
  values_kept <- 0
  waves <- NULL
  statement <- 1L
  open_call <- NULL
  failure <- NULL
  is_seeded <- FALSE
  ran_loop_in_order <- FALSE

  replace <- function(name, home, change) {
    original <- home[[name]]
    unlockBinding(name, home)
    assign(name, change(original), home)
    lockBinding(name, home)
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

  site_of <- function(test, stack) {
    references <- lapply(stack, attr, "srcref")
    references <- rev(references[lengths(references) > 0])
    written <- deparse(stack[[length(stack)]], 60L, TRUE, NULL, nlines = 1L)
    key <- paste(c(statement, test, written, vapply(references, `[`, 0L, 1L)), collapse = " ")
    if (is.null(sites[[key]])) {
      sites[[key]] <- list2env(list(
        id = length(sites) + 1, count = 0, test = test, statement = statement, written = written,
        references = references
      ))
    }
    sites[[key]]
  }

  enter <- function(test, frame, given, stack) {
    if (Sys.getpid() != traced_process) return(file.create(file.path(folder, "worker")))
    # An argument may draw numbers or call a test, so it is evaluated first.
    arguments <- mget(given, frame)
    if (!is.null(open_call)) failure <<- "a test began within another"
    site <- site_of(test, stack)
    site$count <- site$count + 1
    call <- list(site = site$id, args = arguments[given != "X"], stream = next_uniforms())
    if (!is_seeded) call$unseeded <- TRUE
    X <- if (is.data.frame(arguments$X)) as.matrix(arguments$X) else arguments$X
    if (is.matrix(X) && (is.numeric(X) || is.logical(X)) && length(X)) {
      X <- matrix(as.double(unclass(X)), nrow(X))
      call$shape <- dim(X)
      call$fingerprint <- fingerprint(X)
      call$table <- keep_table(X, call$fingerprint, site$count <= 2)
      if (test %in% drawing_tests && !is.null(call$table) && values_kept <= 4 * most_values) {
        call$state <- workspace$.Random.seed
        values_kept <<- values_kept + length(call$state) / 2
      }
    }
    open_call <<- call
  }

  leave <- function(result) {
    if (is.null(call <- open_call)) return()
    open_call <<- NULL
    if (is.list(result)) call$result <- c(result$statistic, result$p.value)
    if (!is.null(call$state)) call$stream_after <- next_uniforms()
    calls[[length(calls) + 1]] <<- call
  }

  # Code in the function's own body, as trace() puts it, leaves its data.name and messages alone.
  with_notes <- function(test) function(original) {
    body(original) <- bquote({
      .(enter)(.(test), environment(), names(match.call())[-1], sys.calls())
      on.exit(.(leave)(returnValue()))
      .(body(original))
    })
    original
  }
  setHook(packageEvent("ellipticalsymmetry", "onLoad"), function(package, ...) {
    for (test in tests) replace(test, asNamespace(package), with_notes(test))
  })
  if (Sys.getpid() != traced_process) return(invisible())

  # A %dorng% loop gives the same numbers without its workers, and then its calls have an order.
  in_order <- function(original) function(obj, ex) {
    backend <- asNamespace("foreach")$.foreachGlobals
    if (is.null(open_call) && foreach::getDoParRegistered()) {
      ran_loop_in_order <<- ran_loop_in_order || foreach::getDoParName() != "doSEQ"
      registered <- as.list(backend, all.names = TRUE)
      on.exit(list2env(registered, backend))
      foreach::registerDoSEQ()
    }
    is_seeded <<- is_seeded || !is.null(obj$options$RNG)
    eval.parent(as.call(list(original, obj, substitute(ex))))
  }
  setHook(packageEvent("doRNG", "onLoad"), function(package, ...) {
    replace("%dorng%", asNamespace(package), in_order)
  })
  replace("set.seed", baseenv(), function(original) function(seed, ...) {
    if (is.null(open_call)) is_seeded <<- !is.null(seed)
    original(seed, ...)
  })

  options(keep.source = TRUE)
  addTaskCallback(function(...) {
    statement <<- statement + 1L
    TRUE
  })
  # Under options(error = ...), R goes on after an error, and its exit status is 0.
  globalCallingHandlers(error = function(condition) {
    if (is.null(failure)) failure <<- conditionMessage(condition)
  })
  reg.finalizer(environment(), onexit = TRUE, function(...) {
    if (Sys.getpid() != traced_process) return()
    packages <- intersect(c("ellipticalsymmetry", "ICSNP", "doRNG"), loadedNamespaces())
    notes <- list(
      calls = calls, tables = tables, sites = lapply(sites, as.list), failure = failure,
      is_unfinished = !is.null(open_call), ran_loop_in_order = ran_loop_in_order,
      is_stand_in = nzchar(system.file("stand-in", package = "ellipticalsymmetry")),
      versions = c(R = format(getRversion()), vapply(packages, getNamespaceVersion, ""))
    )
    saveRDS(notes, file.path(folder, "notes"), compress = FALSE)
  })
  invisible()
}
