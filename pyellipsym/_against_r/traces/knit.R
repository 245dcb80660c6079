# Runs the code of an R Markdown report, and prints its chunks' output. It writes no report.
function(report) {
  lines <- readLines(report, warn = FALSE, encoding = "UTF-8")
  params <- knitr::knit_params(lines)
  if (length(params)) assign("params", lapply(params, `[[`, "value"), globalenv())
  knitr::render_markdown()
  nothing <- function(...) ""
  knitr::knit_hooks$set(
    source = nothing, message = nothing, warning = nothing, plot = nothing, error = nothing,
    output = function(x, options) x,
    chunk = function(x, options) {
      if (options$include && nzchar(x)) writeLines(sub("\n+$", "", x))
      ""
    }
  )
  # An error stops the run, as it does under the Knit button.
  knitr::opts_chunk$set(error = FALSE)
  knitr::opts_hooks$set(label = function(options) {
    base::options(pyellipsym.chunk = options[c("label", "code")]) # hook.R notes this with a call
    # A cached chunk would make no calls.
    utils::modifyList(options, list(cache = 0, comment = NA, fig.path = tempfile()))
  })
  invisible(knitr::knit(report, tempfile(), quiet = TRUE, envir = globalenv()))
}
