# Loading the stand-in, and making sure that this R and those that it starts get no other package.

# A session is an R together with its workers. They share one helper, and a folder.
session <- new.env()

.onLoad <- function(libname, pkgname) {
  session$library <- normalizePath(libname, "/")
  session$package <- file.path(session$library, pkgname)
  session$is_in_cluster <- any(startsWith(commandArgs(), "MASTER=")) # as makeCluster starts it
  session$folder <- Sys.getenv("PYELLIPSYM_SESSION")
  if (!session$is_in_cluster || !nzchar(session$folder)) {
    session$folder <- file.path(normalizePath(tempdir(), "/"), paste0(".pyellipsym-", Sys.getpid()))
  }
  session$main_process <- as.integer(sub(".*-", "", session$folder))
  pass_on_to_children()
  .libPaths(c(.libPaths(), session$library))
  addTaskCallback(name = "pyellipsym", function(...) {
    show_advice()
    TRUE
  })
  reg.finalizer(session, function(...) show_advice(), onexit = TRUE)
}

.onUnload <- function(libpath) {
  removeTaskCallback("pyellipsym")
  Sys.unsetenv(names(session$variables_before))
  were_set <- Filter(Negate(is.na), session$variables_before)
  if (length(were_set)) do.call(Sys.setenv, as.list(were_set))
}

.onAttach <- function(libname, pkgname) {
  # The real package attaches foreach, and scripts rely on that. The stand-in works without it too.
  if (!"package:foreach" %in% search() && nzchar(system.file(package = "foreach"))) {
    packageStartupMessage("Loading required package: foreach")
    below <- match(paste0("package:", pkgname), search()) + 1
    library("foreach", pos = below, character.only = TRUE)
  }
  if (interactive() && !is_quiet()) {
    packageStartupMessage("pyellipsym is computing the tests of ellipticalsymmetry")
  }
}

# Sets the variables of library.py, unless this R was started with them.
pass_on_to_children <- function() {
  variables <- c(PYELLIPSYM_SESSION = session$folder)
  if (normalizePath(Sys.getenv("PYELLIPSYM_LIBRARY"), "/", FALSE) != session$library) {
    variables["PYELLIPSYM_LIBRARY"] <- session$library
    variables["R_TESTS"] <- file.path(session$package, "startup.R")
    if (!nzchar(Sys.getenv("R_PROFILE"))) {
      variables["R_PROFILE"] <- file.path(session$package, "profile.R")
    }
  }
  session$variables_before <- Sys.getenv(names(variables), NA, names = TRUE)
  do.call(Sys.setenv, as.list(variables))

  # callr would clear R_TESTS, and it replaces R_PROFILE.
  keep_r_tests <- function(...) {
    rebind("rcmd_safe_env", asNamespace("callr"), function(original) function() {
      variables <- original()
      variables[names(variables) != "R_TESTS"]
    })
  }
  if (isNamespaceLoaded("callr")) keep_r_tests()
  setHook(packageEvent("callr", "onLoad"), keep_r_tests)
}

# Called by startup.R. library() and :: go through find.package, so they then get the stand-in
# whatever is installed. Its library stays last in any paths that a script or renv sets, so that
# installed.packages() lists it and install.packages() leaves it alone.
take_over <- function() {
  if (isTRUE(session$has_taken_over)) return(invisible())
  session$has_taken_over <- TRUE
  rebind("find.package", baseenv(), function(original) {
    function(package = NULL, lib.loc = NULL, ...) {
      if (identical(as.vector(package), "ellipticalsymmetry")) lib.loc <- session$library
      original(package, lib.loc, ...)
    }
  })
  # Some scripts set the paths through environment(.libPaths), so that must stay the same.
  rebind(".libPaths", baseenv(), function(original) {
    eval(envir = environment(original), bquote(function(new, ...) {
      if (missing(new)) return(union(.(original)(), .(session$library)))
      invisible(union(.(original)(new, ...), .(session$library)))
    }))
  })
}

rebind <- function(name, home, change) {
  original <- home[[name]]
  unlockBinding(name, home)
  assign(name, change(original), home)
  lockBinding(name, home)
}

is_worker <- function() session$is_in_cluster || Sys.getpid() != session$main_process

# Returns the path of a file that the session's processes share. Only their user can read it.
shared_file <- function(name) {
  dir.create(session$folder, showWarnings = FALSE, recursive = TRUE, mode = "0700")
  file.path(session$folder, name)
}
