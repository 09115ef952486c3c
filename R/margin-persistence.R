# A variance equation's persistence: kept under one, or at one if the model is integrated.

# The cause given for an integrated model's last beta, which the other coefficients determine.
fixed_by_integration <- "fixed so that the persistence is one"

last_beta <- function(model) utils::tail(lag_names("beta", margin_order(model)[2]), 1)

# The model's variance piece with its regressors, whose starts are `slopes`, and its rule on the
# persistence. A regressor that is in the mean too gets a suffix here.
whole_variance <- function(model, mean_regressors) {
  piece <- variance_piece(model)
  piece$title <- paste0(
    if (isTRUE(model$integrated)) "Integrated ", piece$title,
    if (!is.null(model$regressors)) paste(" with", enumerate(model$regressors))
  )
  names <- paste0(model$regressors, ifelse(model$regressors %in% mean_regressors, "_variance", ""))
  piece$slopes <- each_named(0, names)
  piece$lower <- c(piece$lower, piece$slopes - if (piece$positive) 0 else Inf)
  piece$upper <- c(piece$upper, piece$slopes + Inf)
  if (length(names) > 0 || isTRUE(model$integrated) || margin_order(model)[2] == 0) {
    piece$static <- NULL
  }
  if (isTRUE(model$integrated)) {
    # The search holds the last beta at zero, and C++ replaces it. What remains of the persistence
    # is then under one exactly if that beta is positive.
    piece$lower[[last_beta(model)]] <- piece$upper[[last_beta(model)]] <- 0
    piece$stationarity_rule <- paste(last_beta(model), ">= 0")
    if (piece$positive) piece$lower[["omega"]] <- 0
  }
  if (!is.null(piece$persistence)) {
    piece$rules <- c(
      new_rule(piece$stationarity_rule, piece$persistence, max_persistence), piece$rules
    )
  }
  piece
}

# Returns `fixed`. For GARCH with one lag of the shock, a value for the last beta becomes one for
# alpha.
check_integrated <- function(model, fixed) {
  order <- margin_order(model)
  if (order[2] == 0) {
    abort("argument", "`integrated = TRUE` needs a lag of the variance. Raise `order[2]` to 1.")
  }
  last <- last_beta(model)
  if (!last %in% names(fixed)) {
    return(fixed)
  }
  free <- replace(model, "integrated", FALSE)
  news <- setdiff(names(margin_pieces(free)$variance$persistence), lag_names("beta", order[2]))
  fixed <- unlist(fixed)
  rest <- if (is.numeric(fixed)) 1 - sum(fixed[lag_names("beta", order[2])]) else NA
  if (!identical(news, "alpha") || !isTRUE(abs(c(fixed, alpha = rest)[["alpha"]] - rest) < 1e-12)) {
    abort(
      "fixed", "In an integrated model, {last} is whatever makes the persistence one.",
      "Leave it out of `fixed`, and fix the other coefficients."
    )
  }
  also_fixed(without(fixed, last), c(alpha = rest))
}

# A list of its `value` and `gradient`, and whether the coefficients are `valid`.
margin_persistence <- function(model, coefficients) {
  cpp_margin_persistence(margin_form(model), coefficients)
}

# Fills in an integrated model's last beta, and stops if fixed coefficients give no valid model.
with_checked_persistence <- function(model, part) {
  integrated <- isTRUE(model$integrated)
  rest <- margin_persistence(model, part$coefficients)$value
  if (integrated) {
    last <- last_beta(model)
    part$coefficients[[last]] <- part$coefficients[[last]] + 1 - rest
    if (last %in% names(part$held)) part$held[[last]] <- fixed_by_integration
  }
  stationary <- integrated || rest < 1
  if (integrated && margin_pieces(model)$variance$positive && part$rows == 0) {
    stationary <- part$coefficients[[last]] > -1e-6
  }
  if (!stationary || !margin_persistence(model, part$coefficients)$valid) {
    abort_infeasible(model$fixed, parameter_space(model, NULL))
  }
  part
}

# Where the persistence is not linear in the parameters, the search first ignores it. An estimate
# that breaks the limit is then searched for again under the limit's tangent at that estimate, until
# the two agree. `search` is as in `maximum_likelihood()`.
keep_stationary <- function(model, search, maximise_all) {
  variance <- margin_pieces(model)$variance
  if (!is.null(variance$persistence) || is.null(variance$stationarity_rule)) {
    return(search)
  }
  spaces <- lapply(search$problems, `[[`, "space")
  open <- seq_along(spaces)
  for (round in 0:20) {
    tangents <- lapply(open, function(i) {
      persistence_tangent(model, spaces[[i]], search$problems[[i]]$space, search$results[[i]])
    })
    open <- open[lengths(tangents) > 0]
    if (length(open) == 0 || round == 20) break
    search$problems[open] <- Map(function(problem, tangent) {
      replace(problem, names(tangent), tangent)
    }, search$problems[open], tangents[lengths(tangents) > 0])
    search <- search_again(search, open, maximise_all)
  }
  for (i in open) search$results[[i]]$converged <- FALSE
  search
}

# A list of the `space` with the tangent at this result, which was found in `last_space`, and the
# `starts` to go on from. NULL if the result keeps the limit, and no earlier tangent holds it short.
persistence_tangent <- function(model, space, last_space, result) {
  if (!is.finite(result$value)) {
    return(NULL)
  }
  at <- result$parameters
  persistence <- margin_persistence(model, at)
  excess <- persistence$value - max_persistence
  rooms <- last_space$limits - last_space$constraints %*% at
  held <- length(rooms) > length(space$limits) && rooms[length(rooms)] < 1e-8
  if (excess < 5e-7 && (!held || excess > -5e-7)) {
    return(NULL)
  }
  # A constraint cannot involve a parameter that is searched for as its reciprocal. Where that
  # parameter is large, its effect is slight, and the next tangent allows for it.
  slopes <- replace(persistence$gradient, space$reciprocal & at > 50, 0)
  space$reciprocal <- space$reciprocal & slopes == 0
  rule <- margin_pieces(model)$variance$stationarity_rule
  space <- add_constraint(space, slopes, sum(slopes * at) - excess, rule)
  largest_beta <- which.max(at * (slopes == 1 & space$lower < space$upper))
  if (slopes[largest_beta] == 1) at[largest_beta] <- at[largest_beta] - excess
  list(space = space, starts = cbind(at))
}
