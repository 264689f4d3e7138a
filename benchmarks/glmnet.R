# Times glmnet on exported CSR arrays. Arguments: FOLDER COLUMNS LAYOUT...
# Each input line is "LAYOUT FAMILY LAMBDA ALPHA THRESHOLD LIMIT"; the answer is the seconds and
# the weights, or an empty line if the limit passes first.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name, kind, size) {
  path <- file.path(arguments[1], name)
  readBin(path, kind, file.size(path) / size, size)
}
targets <- read("targets", "double", 8)
sparse <- t(new("dgCMatrix",
  i = read("indices", "integer", 4), p = read("offsets", "integer", 8),
  x = read("values", "double", 8), Dim = c(as.integer(arguments[2]), length(targets))
))
layouts <- list(sparse = sparse, dense = if ("dense" %in% arguments) as.matrix(sparse))
glmnet.control(fdev = 0, devmax = 1, mxitnr = 1000)
for (layout in arguments[-(1:2)]) {
  invisible(glmnet(layouts[[layout]][1:200, ], seq_len(200) %% 2, "binomial", lambda = 1))
}
cat("\n")

input <- file("stdin", "r")
while (length(line <- readLines(input, 1)) > 0) {
  words <- strsplit(line, " ")[[1]]
  numbers <- as.numeric(words[3:6])
  job <- parallel::mcparallel(for (attempt in 1:2) {
    start <- Sys.time()
    fit <- suppressWarnings(glmnet(layouts[[words[1]]], targets, words[2],
      lambda = numbers[1], alpha = numbers[2], thresh = numbers[3],
      standardize = FALSE, intercept = FALSE, maxit = 1e9
    ))
    timing <- c(as.numeric(Sys.time() - start, units = "secs"), as.vector(fit$beta))
    # A short fit is timed again, warm.
    if (attempt == 2 || timing[1] > 0.3) parallel:::mcexit(0, timing)
  })
  answer <- parallel::mccollect(job, wait = FALSE, timeout = numbers[4] + min(numbers[4], 0.3) + 0.1)
  tools::pskill(job$pid, tools::SIGKILL)
  suppressWarnings(parallel::mccollect(job))
  cat(if (is.numeric(answer[[1]])) sprintf("%.17g", answer[[1]]), "\n")
}
