# Writes models/*.json from inputs/trawl_tows.csv. Run it in this folder, with mgcv, glmmTMB and jsonlite.
suppressMessages({library(mgcv); library(glmmTMB); library(jsonlite)})
d <- read.csv("inputs/trawl_tows.csv", comment.char = "#")
for (name in c("year", "stratum", "vessel")) d[[name]] <- factor(d[[name]])
years <- levels(d$year)

save_case <- function(name, package, method, keys, log_index, covariance, tolerance, more = list()) {
  centring <- diag(length(years)) - 1 / length(years)
  survey <- c(list(sets = "reference/inputs/trawl_tows.csv", effort = "effort"), keys)
  expected <- list(
    year = as.integer(years), index = exp(as.vector(log_index)), cv = unname(sqrt(diag(covariance))),
    cv_relative = sqrt(diag(centring %*% covariance %*% centring)))
  write_json(
    list(computed_with = paste(package, packageVersion(package)), config = list(surveys = list(main = survey)),
         method = method, tolerance = tolerance, expected = c(expected, more)),
    paste0("models/simulated_", name, ".json"), auto_unbox = TRUE, digits = 8, pretty = TRUE)
}

smooth_case <- function(name, method, keys, fit, tolerance) {
  at <- data.frame(year = years, depth = mean(d$depth), effort = 1,
                   day = (Arg(sum(exp(2i * pi * d$day / 365))) * 365 / 2 / pi) %% 365)
  x <- predict(fit, at, type = "lpmatrix")
  save_case(name, "mgcv", method, keys, x %*% coef(fit), x %*% fit$Vp %*% t(x), tolerance,
            list(smooth_df = I(unname(summary(fit)$edf))))
}
days <- sort(unique(d$day %% 365))
smooth_case("tweedie_cyclic", "tweedie",
  list(columns = list(catch = "weight"), smooths = c("depth", "day"), cyclic = list(day = 365),
       terms = list(tweedie = c("s(depth)", "s(day)"))),
  gam(weight ~ year + s(depth, bs = "cr") + s(day, bs = "cc", k = 11) + offset(log(effort)), tw(), d, method = "REML",
      knots = list(day = c(quantile(days, seq(0, 1, length = 10)), days[1] + 365))),
  list(index = 0.002, cv = 0.01, cv_relative = 0.01, smooth_df = 0.01))
smooth_case("count_smooth", "count",
  list(columns = list(catch = "number"), family = "negative_binomial", smooths = "depth",
       terms = list(count = "s(depth)")),
  gam(number ~ year + s(depth, bs = "cr") + offset(log(effort)), nb(), d, method = "REML",
      control = gam.control(newton = list(conv.tol = 1e-10))),  # its default stops short of the straight line
  list(index = 0.002, cv = 0.01, cv_relative = 0.01, smooth_df = 0.01))

d$centred <- d$depth - mean(d$depth)
tight <- list(index = 0.001, cv = 0.005, cv_relative = 0.005, minus_two_log_likelihood = 0.01)
ml_case <- function(name, method, keys, fit) {
  v <- vcov(fit, full = TRUE)
  x <- diag(nrow(v))[seq_along(years), ]
  log_index <- fixef(fit)$cond[seq_along(years)]
  if (length(zero <- fixef(fit)$zi)) {
    log_index <- log_index + plogis(-zero[1], log.p = TRUE)
    x[, length(fixef(fit)$cond) + 1] <- -plogis(zero[1])
  }
  save_case(name, "glmmTMB", method, keys, log_index, x %*% v %*% t(x), tight,
            list(minus_two_log_likelihood = -2 * as.numeric(logLik(fit))))
}
random <- list(linear = "depth", random = c("vessel", "year:stratum"))
intercepts <- c("(1|vessel)", "(1|year:stratum)")
ml_case("tweedie_crossed", "tweedie",
  c(random, list(columns = list(catch = "weight"), terms = list(tweedie = c("depth", intercepts)))),
  glmmTMB(weight ~ 0 + year + centred + (1 | vessel) + (1 | year:stratum) + offset(log(effort)), d, tweedie()))
ml_case("zero_part_crossed", "count",
  c(random, list(columns = list(catch = "number"), family = "zero_inflated_negative_binomial",
                 terms = list(count = intercepts, zero = "depth"))),
  glmmTMB(number ~ 0 + year + (1 | vessel) + (1 | year:stratum) + offset(log(effort)), d, nbinom2, zi = ~centred))
