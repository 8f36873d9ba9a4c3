# Writes quantreg_terms.json: fits with factors, interactions, weights and splines on quantreg's own
# data sets. Run it from this folder with Rscript.
suppressMessages({ library(quantreg); library(splines) })
data(engel); data(uis); data(barro); data(Mammals)
engel$band <- c("a", "b", "c")[seq_len(nrow(engel)) %% 3 + 1]
engel$weight <- 1 + seq_len(nrow(engel)) %% 7 / 3
levels <- c(0.1, 0.5, 0.9)
listed <- function(values) paste0("[", paste(sprintf("%.12g", values), collapse = ", "), "]")

fitted <- function(name, formula, data, new, weight = rep(1, nrow(data))) {
  data$weight <- weight
  fits <- lapply(levels, function(level) rq(formula, level, data, weights = weight))
  flat <- lapply(levels, function(level) {
    suppressWarnings(rq(update(formula, . ~ 1), level, data, weights = weight))
  })
  by_level <- function(figure) paste0("[", paste(sapply(fits, figure), collapse = ", "), "]")
  # A fit's own `rho` leaves the weights out.
  loss <- function(fit) sum(weight * resid(fit) * (fit$tau - (resid(fit) < 0)))
  margins <- function(fit) {
    rows <- model.matrix(delete.response(terms(fit)), new, xlev = fit$xlevels)
    covariance <- summary(fit, se = "ker", covariance = TRUE)$cov
    listed(qnorm(0.975) * sqrt(rowSums((rows %*% covariance) * rows)))
  }
  sprintf(
    ' "%s": {\n  "coefficients": %s,\n  "predictions": %s,\n  "margins": %s,\n  "pseudo_r2": %s\n }',
    name, by_level(function(fit) listed(coef(fit))),
    by_level(function(fit) listed(predict(fit, new))), by_level(margins),
    listed(mapply(function(fit, constant) 1 - loss(fit) / loss(constant), fits, flat))
  )
}

households <- data.frame(income = c(450, 900, 2500), band = c("c", "a", "b"))
entries <- c(
  fitted("engel, interaction", foodexp ~ income * factor(band), engel, households, engel$weight),
  fitted("engel, bs", foodexp ~ bs(income, df = 5) + factor(band), engel, households),
  fitted("engel, ns", foodexp ~ ns(income, df = 4) + factor(band), engel, households, engel$weight),
  fitted("uis", Y ~ factor(HC) + BECK * AGE + bs(FRAC, df = 4), uis, uis[1:3, ]),
  fitted("barro", y.net ~ bs(lgdp2, df = 4) + mse2 * Iy2, barro, barro[1:3, ], barro$lexp2),
  fitted("Mammals", log(speed) ~ log(weight.kg) * hoppers + specials,
         transform(Mammals, weight.kg = weight), transform(Mammals, weight.kg = weight)[1:3, ])
)
origin <- sprintf("quantreg %s in R %s", packageVersion("quantreg"), getRversion())
cat(sprintf('{\n "origin": "%s",\n%s\n}\n', origin, paste(entries, collapse = ",\n")),
    file = "quantreg_terms.json")
