#' Realized covariance from intraday prices
#'
#' Samples each asset's last price at a grid of times within each day, and adds up the outer
#' products of the log returns.
#'
#' * `"plain"` is that sum.
#' * `"subsampled"` averages it over offset grids. With m steps in a day and n in `every`, it is
#'   \eqn{m / (n (m - n + 1))} times the sum over all the overlapping n-step returns. (Sheppard's
#'   slides print this without its cross terms.)
#' * `"kernel"` adds the autocovariances with Parzen's weights \eqn{k(h / (H + 1))}, which takes out
#'   the bias from noise and is positive semi-definite (Barndorff-Nielsen, Hansen, Lunde and
#'   Shephard, 2011). It is meant for fine grids such as `"refresh"`. The day's ends are not
#'   averaged.
#' * `"hayashi_yoshida"` uses every tick, and adds the products of the returns that overlap in time,
#'   so unsynchronised trading does not bias it towards zero. It ignores `every`, does not correct
#'   the variances for noise, and need not be positive semi-definite.
#'
#' @section Days and gaps:
#' Days follow the times' own time zone, across changes of the clocks. A day's calendar grid is its
#' first time, the multiples of `every` since midnight, and its last time, so a half day is simply
#' shorter. A missing price or bar leaves the price before it standing; before its first trade of
#' the day an asset takes that trade's price. Unsorted times are sorted, and of repeated ones the
#' last price counts, with a message. An asset with fewer than two times in a day is `NA` for that
#' day, and for its week or month, with a warning. Days on which nothing trades are left out.
#' Refresh times cover only the part of the day in which every asset trades, with a warning if that
#' is under 80%. In a market that never closes, the move across midnight needs `overnight = TRUE`.
#'
#' @param prices Positive prices with times of day: a wide data frame with a column of times; a long
#'   one with a time, a symbol and a price in each row; an `xts` or `zoo` series; or a list of
#'   these.
#' @param every The grid: text like `"30 sec"`, `"5 min"` or `"1 hour"`; `"10 ticks"` for every
#'   tenth time at which any asset trades; or `"refresh"` (or `"2 refresh"`) for the times by which
#'   every asset has traded again.
#' @param by The period. Weeks and months add up their days, and take the last one's date.
#' @param method The estimator.
#' @param step For `"subsampled"`, the offset between grids, which must divide `every`. The default
#'   is a fifth of it, or one tick.
#' @param bandwidth For `"kernel"`, a whole number H, or `NULL` for each day's by the authors' rule.
#' @param overnight `TRUE` or `FALSE`: whether to add the outer product of the returns from each
#'   asset's last price before the day to its first in it. The first day has none.
#' @param percent `TRUE` or `FALSE`: whether returns are in percent.
#' @param ... Must be empty.
#' @return An object on which [cond_cov()], [cond_cor()], `sigma()`, `plot()` and [realized_beta()]
#'   work, and which [losses()] takes as `realized`. Its `returns` and `counts` are matrices of each
#'   period's returns and numbers of prices, with dates for row names.
#' @references
#' Barndorff-Nielsen, Hansen, Lunde and Shephard (2011), *Journal of Econometrics* 162, 149-169.
#'
#' Hayashi and Yoshida (2005), *Bernoulli* 11, 359-379.
#' @seealso [realized_signature()], [realized_from_daily()]
#' @examples
#' times <- as.POSIXct("2024-03-04 09:30", "America/New_York") + outer(60 * 0:390, 86400 * 0:4, "+")
#' market <- cumsum(rnorm(length(times), sd = 5e-4))
#' own <- cumsum(rnorm(length(times), sd = 5e-4))
#' prices <- data.frame(time = c(times), index = exp(market), stock = exp(1.2 * market + own))
#' rc <- realized_cov(prices, percent = TRUE)
#' rc
#' cond_cor(rc, at = "2024-03-05")
#' realized_beta(rc, "index")
#' @export
realized_cov <- function(prices, every = "5 min", by = c("day", "week", "month"),
                         method = c("plain", "subsampled", "kernel", "hayashi_yoshida"),
                         step = NULL, bandwidth = NULL, overnight = FALSE, percent = FALSE, ...) {
  check_dots_empty(...)
  by <- check_choice(by, "by")
  method <- check_choice(method, "method")
  request <- sampling_request(every, method, step, bandwidth)
  scale <- percent_scale(percent)
  ticks <- as_ticks(prices)
  days <- realized_days(ticks, request)
  report_ticks(ticks, days)
  short <- days$index[days$shared < 0.8]
  if (request$clock == 2 && method != "hayashi_yoshida" && length(short) > 0) {
    warn(
      "short_day",
      "Refresh times cover under 80% of the day on {enumerate(format(short), 4)}, because an asset",
      "starts late or stops early. Drop that asset, or sample in calendar time."
    )
  }
  returns <- days$closes - days$opens
  if (check_flag(overnight, "overnight")) {
    last <- apply(days$closes, 2, function(x) {
      c(NA, x)[cummax(c(0, seq_along(x) * !is.na(x)))[seq_along(x)] + 1]
    })
    nights <- na_to_zero(days$opens - last)
    returns <- returns + nights
    days$values <- days$values + outer_products(t(nights))
  }
  period <- period_numbers(days, by, "prices")
  sums <- function(x) unname(rowsum(x, period))
  nights <- if (overnight) "with" else "without"
  new_realized(
    scale^2 * t(sums(t(days$values))), names(ticks$series),
    days$index[!duplicated(period, fromLast = TRUE)], scale * sums(returns), sums(days$counts),
    paste0(request$description, ", by ", by, ", ", nights, " overnight returns"), ticks$notes
  )
}

# Parses text such as "5 min" into a `clock` (0 for calendar time, 1 for ticks and 2 for refresh
# times, as in src/measure/realized.h) and a `size` in seconds or in that clock's ticks.
parse_interval <- function(text, name) {
  units <- c(
    ms = 1e-3, s = 1, sec = 1, second = 1, min = 60, minute = 60, h = 3600, hour = 3600, tick = 1,
    refresh = 1
  )
  valid <- is.character(text) && length(text) == 1 && grepl("^[0-9.]* *[a-z]+$", text)
  unit <- if (valid) {
    intersect(c(sub("^[0-9. ]*", "", text), gsub("^[0-9. ]*|s$", "", text)), names(units))[1]
  }
  count <- if (valid) suppressWarnings(as.numeric(sub("^$", "1", sub(" *[a-z]+$", "", text))))
  clock <- match(unit, c("tick", "refresh"), 0)
  size <- unname(count * units[unit])
  if (!isTRUE(size >= 0.01 && size <= 1e9 && (clock == 0 || size == round(size)))) {
    reject(
      text, name, "text like \"30 sec\", \"5 min\", \"10 ticks\" or \"refresh\", of at least 10 ms"
    )
  }
  list(clock = clock, size = size)
}

sampling_request <- function(every, method, step = NULL, bandwidth = NULL) {
  interval <- parse_interval(every, "every")
  if ((!is.null(step) && method != "subsampled") || (!is.null(bandwidth) && method != "kernel")) {
    abort(
      "argument",
      "`step` is for `method = \"subsampled\"`, and `bandwidth` for \"kernel\". Drop it."
    )
  }
  span <- if (method != "subsampled") 1 else if (interval$clock == 0) 5 else interval$size
  if (!is.null(step)) {
    fine <- parse_interval(step, "step")
    span <- interval$size / fine$size
    if (fine$clock != interval$clock || abs(span - round(span)) > 1e-8 * span || span > 1e9) {
      reject(step, "step", paste0("an interval that divides `every`, \"", every, "\""))
    }
  }
  descriptions <- c(
    plain = every, subsampled = paste0(every, ", subsampled"),
    kernel = paste0(every, ", Parzen kernel"), hayashi_yoshida = "every tick, Hayashi-Yoshida"
  )
  list(
    clock = interval$clock, method = match(method, names(descriptions)) - 1,
    step = interval$size / round(span), span = round(span),
    bandwidth = if (is.null(bandwidth)) -1 else check_count(bandwidth, "bandwidth", 0, 1e6),
    description = descriptions[[method]]
  )
}

# Returns the results of `cpp_realized()` for the days on which any asset trades, with those days in
# `index`.
realized_days <- function(ticks, request, calendar = tick_days(ticks)) {
  k <- length(ticks$series)
  check_size(3 * k^2 * length(calendar$days), "The daily matrices", "Use fewer series or days")
  if (request$clock == 0) {
    check_size(k * 86400 / request$step, "A day's returns", "Sample less often")
  }
  days <- cpp_realized(ticks$series, calendar$midnights, request, runtime("Sampling"))
  open <- rowSums(days$counts) > 0
  c(
    list(values = days$values[, open, drop = FALSE], index = calendar$days[open]),
    lapply(days[-1], function(x) x[open, , drop = FALSE])
  )
}

report_ticks <- function(ticks, days) {
  if (length(ticks$notes) > 0) inform("ticks", "{paste(ticks$notes, collapse = ' ')}")
  absent <- which(
    is.na(days$values[diagonal_cells(length(ticks$series)), , drop = FALSE]), arr.ind = TRUE
  )
  if (nrow(absent) > 0) {
    cells <- paste(names(ticks$series)[absent[, 1]], "on", days$index[absent[, 2]])
    warn(
      "no_trades",
      "There are too few prices for a return, so the result is NA, for {enumerate(cells, 4)}."
    )
  }
}
