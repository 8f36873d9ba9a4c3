# Time one of quantreg's methods. Arguments: a file of doubles (the design by column, then y), its
# rows, the method, the repeats, and the levels. Prints the best time, then the coefficients.
suppressMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
table <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), as.integer(arguments[2]))
x <- table[, -ncol(table)]
y <- table[, ncol(table)]
method <- arguments[3]
levels <- as.numeric(arguments[-(1:4)])
fitter <- match.fun(paste0("rq.fit.", if (method == "fn") "fnb" else method))
fit <- function() {
  if (method %in% c("ppro", "pfnb")) return(fitter(x, y, levels)$coefficients)
  sapply(levels, function(level) fitter(x, y, tau = level)$coefficients)
}
set.seed(0)
best <- Inf
for (run in seq_len(as.integer(arguments[4]))) {
  start <- Sys.time()
  coefficients <- suppressWarnings(fit())
  best <- min(best, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf("%.17g", c(best, coefficients)))
