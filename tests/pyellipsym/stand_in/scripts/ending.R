# Arguments, errors, connections and the exit status.
.libPaths(c(tempdir(), .libPaths()))
options(warn = 2)
print(commandArgs(TRUE))
X <- as.matrix(trees)
library(ellipticalsymmetry)
for (bad in list(rbind(X, NA), iris, X > 15)) print(class(try(Schott(bad), silent = TRUE)))
print(tryCatch(SkewOptimal(X, f = "normal"), error = function(condition) "caught"))
Schott(rbind(X, X))$statistic
closeAllConnections()
note <- file(tempfile(), "w+")
cat("mine\n", file = note)
Schott(X)$statistic
readLines(note)
quit(status = 3)
