# Time quantreg's fits of an expanding backtest, and nothing else. Arguments: a file of doubles
# (growth, then the conditions), the longest horizon, and the outcomes behind the first fit. Prints
# the time, then the full model's forecasts by horizon, row and level.
suppressMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
series <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), ncol = 2)
design <- cbind(1, series)
rows <- nrow(series)
seconds <- 0
forecasts <- c()
for (horizon in seq_len(as.integer(arguments[2]))) {
  outcomes <- sapply(seq_len(rows - horizon), function(t) mean(series[t + seq_len(horizon), 1]))
  for (today in (as.integer(arguments[3]) + horizon):(rows - horizon)) {
    known <- seq_len(today - horizon)
    x <- design[known, ]
    own <- x[, 1:2]
    y <- outcomes[known]
    fits <- matrix(0, 3, 19)
    start <- Sys.time()
    suppressWarnings(for (step in 1:19) {
      fits[, step] <- rq.fit.br(x, y, tau = step / 20)$coefficients
      rq.fit.br(own, y, tau = step / 20)
    })
    seconds <- seconds + as.numeric(Sys.time() - start, units = "secs")
    forecasts <- c(forecasts, sort(design[today, ] %*% fits))
  }
}
cat(sprintf("%.17g", c(seconds, forecasts)))
