eu <- log_returns(EuStockMarkets, percent = TRUE)
eu4 <- scale(matrix(eu, ncol = 4, dimnames = list(NULL, colnames(eu))), scale = FALSE)[, ]

equicorrelation <- function(k, rho = 0.4, names = c(LETTERS, letters)[seq_len(k)]) {
  matrix(rho, k, k, dimnames = list(names, names)) + diag(1 - rho, k)
}

one_path <- function(model, rows, seed = 1) {
  path <- simulate(model, seed = seed, h = rows)
  matrix(path, rows, dimnames = dimnames(path)[1:2])
}

# Returns from a DCC model, with a daily volatility near 0.01.
dcc_returns <- function(rows = 1000, k = 3, seed = 1, fixed = c(a = 0.05, b = 0.9), ...) {
  margins <- vol_garch(fixed = c(mu = 2e-4, omega = 4e-6, alpha = 0.09, beta = 0.87))
  one_path(cor_dcc(margins, target = equicorrelation(k), fixed = fixed, ...), rows, seed)
}

X <- dcc_returns()
dates <- seq(as.Date("2020-01-01"), by = "day", length.out = nrow(X))
dated <- function(x) data.frame(date = dates[seq_len(NROW(x))], x)

normal_matrix <- function(rows, k, seed = 1) {
  withr::with_seed(seed, matrix(rnorm(rows * k), rows, dimnames = list(NULL, paste0("S", 1:k))))
}

# An array without its labels and class.
bare <- function(x) array(as.vector(x), dim(x) %||% length(x))

# Expects the condition's class, and each piece of text in its message.
expect_failure_of <- function(code, cause, ...) {
  condition <- testthat::expect_error(code, class = paste0("dyncov_error_", cause))
  for (text in c(...)) testthat::expect_match(conditionMessage(condition), text, fixed = TRUE)
}

# Compares element by element, so that a large value cannot hide an error in a small one.
expect_close <- function(actual, expected, tolerance, floor = 0) {
  testthat::expect_equal(length(actual), length(expected))
  error <- abs(as.vector(actual) - as.vector(expected)) / (abs(as.vector(expected)) + floor)
  testthat::expect_lt(max(error), tolerance)
}

# Runs the code on the AVX2 path, where there is one, and on the portable path.
on_both_paths <- function(code) {
  for (avx2 in c(TRUE, FALSE)) {
    withr::with_options(list(dyncov.avx2 = avx2), eval.parent(substitute(code)))
  }
}

# Runs the code on every path that this processor has, those with eight lanes included.
on_every_path <- function(code) {
  for (path in usable_paths()) {
    options <- list(dyncov.avx2 = NULL, dyncov.vectors = path)
    withr::with_options(options, eval.parent(substitute(code)))
  }
}

# The four indices as a plain matrix, and any rows as a data frame with weekday dates.
indices <- matrix(eu, ncol = 4, dimnames = list(NULL, colnames(eu)))
weekdays_from_1991 <- function(count) {
  days <- as.Date("1991-07-01") + seq_len(2 * count + 7) - 1
  days[as.POSIXlt(days)$wday %in% 1:5][seq_len(count)]
}
on_weekdays <- function(x) data.frame(date = weekdays_from_1991(NROW(x)), x)

with_missing <- function(x, rows, columns) {
  x[rows, columns] <- NA
  x
}

as_prices <- function(returns, unit = 100) 100 * exp(apply(rbind(0, returns) / unit, 2, cumsum))

# Expects exactly one warning, with this class and each piece of text. Returns the code's value.
expect_one_warning <- function(code, cause, ...) {
  raised <- list()
  value <- withCallingHandlers(code, warning = function(condition) {
    raised[[length(raised) + 1]] <<- condition
    invokeRestart("muffleWarning")
  })
  testthat::expect_length(raised, 1)
  for (condition in raised) {
    testthat::expect_s3_class(condition, paste0("dyncov_warning_", cause))
    for (text in c(...)) testthat::expect_match(conditionMessage(condition), text, fixed = TRUE)
  }
  invisible(value)
}

# What an object prints, on one line.
printed <- function(x) gsub(" +", " ", paste(utils::capture.output(print(x)), collapse = " "))

# The share of `times` runs in which each p-value is under 5%.
rejections <- function(times, p_values) {
  withr::local_seed(1)
  rowMeans(rbind(replicate(times, p_values())) < 0.05)
}
