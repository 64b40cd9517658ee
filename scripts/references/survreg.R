# Print the values that the tests take from R's survival package. Run it from the project's root.
library(survival)
options(digits = 7)

table_of <- function(name) {
  read.csv(file.path("tests/fixtures", name), na.strings = "*", check.names = FALSE)
}
bundled <- function(name) read.csv(file.path("bayesdisc/_data/bundled", name))

weibull <- function(name, lower, upper, count = rep(1, length(lower))) {
  lower[lower == 0] <- NA
  fit <- survreg(Surv(lower, upper, type = "interval2") ~ 1, weights = count)
  cat(name, "shape", 1 / fit$scale, "scale", exp(coef(fit)), "\n")
}

cat("tests/data/test_accounting.py\n")
d <- table_of("tables/status-beside-bounds.csv")
weibull("status-beside-bounds", ifelse(d$event == "Left", NA, d$lower),
        ifelse(d$event == "Censored", NA, d$upper), d$count)
d <- table_of("tables/state-and-last-inspected.csv")
weibull("state-and-last-inspected", d[[2]], ifelse(d[[3]] == "S", NA, d[[4]]), d[[1]])
d <- table_of("tables/header-like-a-month.csv")
weibull("header-like-a-month", d$months, ifelse(d$deceased == 1, d$months, NA))
d <- table_of("tables/f-and-c.csv")
weibull("f-and-c", d$time, ifelse(d$category == "F", d$time, NA), d$quantity)
d <- table_of("tables/number-of-units.csv")
weibull("number-of-units", d$Hours, ifelse(d$Status == "F", d$Hours, NA), d[[3]])
d <- table_of("tables/star-for-open-end.csv")
weibull("star-for-open-end", d$Start, d$End, d$Frequency)

cat("tests/regression/test_regression.py\n")
fit <- survreg(Surv(weeks, event) ~ arm, bundled("leukemia_trial.csv"))
cat("loglik", fit$loglik[2], "coefficients", coef(fit), "sigma", fit$scale, "\n")

cat("tests/regression/test_formulas.py\n")
fit <- survreg(Surv(hours) ~ built * design, table_of("year-by-design.csv"))
print(summary(fit)$table["built:designold", 1:2])

cat("tests/engines/test_populations.py\n")
motors <- subset(bundled("motor_insulation.csv"), celsius > 150)
motors$arrhenius <- 1 / (8.617333262e-5 * (motors$celsius + 273.15))
print(coef(survreg(Surv(hours, event) ~ arrhenius, motors, dist = "lognormal"))["arrhenius"])
