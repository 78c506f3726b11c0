# Called by survey_models.py. Prints the median seconds to fit one model, with its covariance.
suppressMessages({library(mgcv); library(glmmTMB)})
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[2])
for (name in intersect(c("year", "stratum", "vessel"), names(d))) d[[name]] <- factor(d[[name]])
fit <- switch(arguments[1],
  tweedie_smooth_hs = function() gam(
    catch_kg ~ year + s(depth_m, bs = "cr") + offset(log(area_swept_km2)), tw(), d, method = "REML"),
  two_smooths_north = function() gam(
    catch ~ year + s(depth_m, bs = "cr") + s(latitude, bs = "cr") + offset(log(hooks / 450)), nb(), d, method = "REML"),
  crossed_random_north = function() glmmTMB(
    catch ~ year + stratum + (1 | vessel) + (1 | year:stratum) + offset(log(hooks / 450)), d, family = nbinom2))
cat(median(replicate(8, system.time(suppressWarnings(fit()))[["elapsed"]])[-1]))
