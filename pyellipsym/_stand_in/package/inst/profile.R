# The environment variable R_PROFILE names this file, in case an .Renviron file clears R_TESTS. R
# runs it in place of the site's profile, so it runs that too. The stand-in is then still not
# loaded if the user sets R_PROFILE or passes --no-site-file, or in an R that callr starts.
local({
  source(file.path(Sys.getenv("PYELLIPSYM_LIBRARY"), "ellipticalsymmetry", "startup.R"))
  site <- file.path(paste0(R.home("etc"), c(Sys.getenv("R_ARCH"), "")), "Rprofile.site")
  if (any(file.exists(site))) source(site[file.exists(site)][1], print.eval = TRUE)
})
