# Makes an R use the stand-in from its start. Every R runs the file that the environment variable
# R_TESTS names, workers too. An R that is installing a package, maybe the real one, is left alone.
if (!nzchar(Sys.getenv("R_INSTALL_PKG"))) {
  loadNamespace("ellipticalsymmetry", lib.loc = Sys.getenv("PYELLIPSYM_LIBRARY"))$take_over()
}
