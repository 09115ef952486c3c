# What BEKK and vec models share: see src/cov/linear.h. A model gives the shape of each block of
# coefficients, and its parameters, monomials and constraints follow from those.
#
# The shapes are "gram", a lower triangle L that stands for L L', applied element by element;
# "scalar"; "diagonal" and "full", a matrix A that takes X to A X A'; "sum", a lower triangle with
# such a matrix in each column, whose effects add up; and "vector" and "matrix", which hold the
# elements of c or of an operator on vech themselves.

# Returns the shape of each block, named by the stem of its coefficients, such as `C` or `alpha`.
linear_shapes <- function(model) UseMethod("linear_shapes")

# A list of the models that this one nests most closely.
nested_models <- function(model) UseMethod("nested_models")

linear_blocks <- c(C = 1, A = 2, B = 3, G = 4, alpha = 2, beta = 3, gamma = 4)

# The rows and columns of a lower triangle, in the order of vech.
vech_cells <- function(k) cbind(sequence(k:1, 1:k), rep.int(1:k, k:1))

# The symmetric matrix with this vech.
from_vech <- function(x, k) {
  result <- matrix(0, k, k)
  cells <- vech_cells(k)
  result[cells] <- result[cells[, 2:1, drop = FALSE]] <- x
  result
}

# For k series: the size of a block's matrix, and which of its `cells` hold coefficients.
block_matrix <- function(shape, k) {
  n <- k * (k + 1) / 2
  switch(shape,
    gram = list(rows = k, columns = k, cells = "lower"),
    scalar = list(rows = 1, columns = 1, cells = "all"),
    diagonal = list(rows = k, columns = k, cells = "diagonal"),
    full = list(rows = k, columns = k, cells = "all"),
    sum = list(rows = k^2, columns = k^2, cells = "lower"),
    vector = list(rows = n, columns = 1, cells = "all"),
    matrix = list(rows = n, columns = n, cells = "all")
  )
}

# The number of coefficients. It needs no layout, which might not fit in memory.
linear_count <- function(model, k) {
  sum(vapply(linear_shapes(model), function(shape) {
    block <- block_matrix(shape, k)
    rows <- block$rows
    c(all = rows * block$columns, lower = rows * (rows + 1) / 2, diagonal = rows)[[block$cells]]
  }, 0))
}

# For each block, a matrix that holds the positions of its coefficients, and zero elsewhere.
linear_layout <- function(model, k) for_shapes("layout", model, k, find_layout(model, k))

# The value of `code`, which depends only on the model's shapes and on k. A search asks for it many
# times, and for a few series it would cost more than the steps do.
for_shapes <- function(name, model, k, code) {
  shapes <- linear_shapes(model)
  if (k > 10) code else remembered(c(name, names(shapes), shapes, k), code)
}

find_layout <- function(model, k) {
  used <- 0
  lapply(linear_shapes(model), function(shape) {
    block <- block_matrix(shape, k)
    mask <- matrix(TRUE, block$rows, block$columns)
    if (block$cells == "lower") mask <- row(mask) >= col(mask)
    if (block$cells == "diagonal") mask <- row(mask) == col(mask)
    index <- replace(0 * mask, mask, used + seq_len(sum(mask)))
    used <<- used + sum(mask)
    index
  })
}

# `linear_matrices()` splits a vector of coefficients into a matrix for each block, and
# `linear_coefficients()` joins them again.
linear_matrices <- function(layout, coefficients) {
  lapply(layout, function(index) replace(index, index > 0, coefficients[index]))
}

linear_coefficients <- function(layout, matrices) {
  unlist(lapply(names(layout), function(stem) matrices[[stem]][layout[[stem]] > 0]))
}

linear_names <- function(model, layout) {
  shapes <- linear_shapes(model)
  sizes <- max(vapply(layout, nrow, 0L))
  for_shapes("names", model, sizes, unlist(lapply(names(layout), function(stem) {
    at <- which(layout[[stem]] > 0, arr.ind = TRUE)
    switch(shapes[[stem]],
      scalar = stem,
      vector = sprintf("%s[%d]", stem, at[, 1]),
      sprintf("%s[%d,%d]", stem, at[, 1], at[, 2])
    )
  })))
}

# Returns a row for each monomial of a block, with the columns row, col, weight, p and q of
# `Monomial` in src/cov/linear.h. Positions count from one, and a p or q of zero stands for a factor
# of one.
block_terms <- function(shape, index, k) {
  all <- seq_len(k * (k + 1) / 2)
  if (shape %in% c("scalar", "vector")) {
    return(cbind(all, all, 1, c(index), 0))
  }
  if (shape == "sum") {
    columns <- lapply(seq_len(k^2), function(r) block_terms("full", matrix(index[, r], k), k))
    return(do.call(rbind, columns))
  }
  at <- which(index > 0, arr.ind = TRUE)
  if (shape == "matrix") {
    return(cbind(at, 1, c(index), 0))
  }
  paired <- outer(at[, 1], at[, 1], ">=")
  if (shape == "gram") paired <- paired & outer(at[, 2], at[, 2], "==")
  first <- at[row(paired)[paired], , drop = FALSE]
  second <- at[col(paired)[paired], , drop = FALSE]
  positions <- from_vech(all, k)
  position <- function(side) positions[cbind(first[, side], second[, side])]
  cbind(position(1), position(if (shape == "gram") 1 else 2), 1, index[first], index[second])
}

# Returns the model as src/cov/linear.h takes it. `terms` has the block's number and then the
# columns of `block_terms()`. A targeted model has c = s - A s - B s - G n, where s is the vech of
# the target and n that of the negative target.
linear_form <- function(model, constants) {
  k <- nrow(constants$target)
  shapes <- linear_shapes(model)
  layout <- linear_layout(model, k)
  terms <- for_shapes("terms", model, k, do.call(rbind, lapply(names(layout), function(stem) {
    cbind(linear_blocks[[stem]], block_terms(shapes[[stem]], layout[[stem]], k))
  })))
  if (isTRUE(model$targeted)) {
    level <- constants$target[vech_cells(k)]
    means <- cbind(1, level, level, constants$negative_target[vech_cells(k)])
    terms <- rbind(
      terms, cbind(1, seq_along(level), seq_along(level), level, 0, 0),
      cbind(1, terms[, 2], terms[, 2], -means[terms[, c(3, 1)]], terms[, 5], terms[, 6])
    )
  }
  list(start = constants$target, terms = terms, repairs = "matrix" %in% shapes)
}

# Returns the intercept C and the operators A, B and G on vech. Unless `dense`, each operator is one
# column that holds its diagonal.
linear_operators <- function(form, coefficients, dense = any(form$terms[, 2] != form$terms[, 3])) {
  terms <- form$terms
  n <- nrow(form$start) * (nrow(form$start) + 1) / 2
  factors <- c(1, unname(coefficients))
  values <- terms[, 4] * factors[terms[, 5] + 1] * factors[terms[, 6] + 1]
  lapply(c(C = 1, A = 2, B = 3, G = 4), function(block) {
    own <- terms[, 1] == block
    width <- if (dense && block > 1) n else 1
    cells <- terms[own, 2] + if (width > 1) n * (terms[own, 3] - 1) else 0
    sum_into(matrix(0, n, width), cells, values[own])
  })
}

#' @export
constants.dyncov_linear <- function(model, x) {
  constants <- NextMethod()
  if (isTRUE(model$asymmetric)) constants$negative_target <- negative_moments(x, constants$target)
  constants
}

# Returns the natural scale of each coefficient, given the series' standard deviations in `target`.
linear_units <- function(model, layout, target) {
  spread <- sqrt(diag(target))
  products <- tcrossprod(spread)[vech_cells(length(spread))]
  shapes <- linear_shapes(model)
  linear_coefficients(layout, lapply(stats::setNames(nm = names(layout)), function(stem) {
    switch(shapes[[stem]],
      gram = 0 * layout[[stem]] + if (stem == "C") spread else 1,
      scalar = matrix(1),
      sum = 0 * layout[[stem]] + c(outer(spread, spread, "/")),
      vector = matrix(products),
      matrix = outer(products, products, "/"),
      outer(spread, spread, "/")
    )
  }))
}

# Matrix coefficients may take either sign during the search. `identify_signs()` sets them later.
#' @export
parameter_space.dyncov_linear <- function(model, x) {
  shapes <- linear_shapes(model)
  if (is.null(x)) {
    upper <- ifelse(shapes == "scalar", 1, Inf)
    space <- new_space(ifelse(shapes == "scalar", 0, -Inf), upper, open = TRUE)
    constants <- NULL
  } else {
    constants <- constants_of(model, x)
    layout <- linear_layout(model, ncol(x))
    names <- linear_names(model, layout)
    scalar <- stats::setNames(names %in% names(shapes), names)
    space <- new_space(ifelse(scalar, 0, -Inf), ifelse(scalar, 1, Inf))
    space$widths <- linear_units(model, layout, constants$target) / 10
  }
  if (!"scalar" %in% shapes) {
    return(space)
  }
  delta <- if (model$targeted && !is.null(constants$negative_target)) asymmetry_weight(constants)
  row <- na_to_zero(c(alpha = 1, beta = 1, gamma = delta %||% 0.5)[names(space$lower)])
  loss <- if (model$asymmetric) sprintf(" + %.3g gamma", delta %||% 0.5)
  add_constraint(space, row, max_persistence, paste0("alpha + beta", loss, " < 1"))
}

#' @export
likelihood.dyncov_linear <- function(model, x) {
  cpp_linear_likelihood(linear_form(model, constants_of(model, x)), x)
}

#' @export
process.dyncov_linear <- function(model, part, state) {
  cpp_linear_process(linear_form(model, part$constants), part$coefficients, state)
}

# Stops if the model has too many series or parameters. `smaller` names a model to suggest instead.
check_linear_size <- function(model, values, most_series, smaller) {
  k <- ncol(values)
  count <- linear_count(model, k)
  if (k > most_series) {
    abort(
      "too_many_parameters", "{describe(model)} has {count} parameters for {k} series, and takes",
      "at most {most_series} series. Try {smaller}."
    )
  }
  if (is.null(model$fixed) || count > most_parameters) {
    check_parameter_count(count, model, values, paste("Try", smaller))
  }
}

#' @export
print_joint.dyncov_linear <- function(model, part, digits) {
  layout <- linear_layout(model, part_dimension(part))
  matrices <- linear_matrices(layout, part$coefficients)
  shapes <- linear_shapes(model)
  scalars <- names(shapes)[shapes == "scalar"]
  if (length(scalars) > 0) print(part$coefficients[scalars], digits = digits)
  for (stem in setdiff(names(shapes), scalars)) {
    values <- replace(matrices[[stem]], layout[[stem]] == 0, NA)
    if (shapes[[stem]] == "diagonal") values <- matrix(diag(values))
    shown <- seq_len(min(nrow(values), most_shown))
    cat_lines(paste0(
      stem, if (shapes[[stem]] == "diagonal") ", its diagonal",
      if (nrow(values) > most_shown) paste(", the first", most_shown, "rows"), ":"
    ))
    values <- if (ncol(values) == 1) values[shown] else values[shown, shown]
    print(values, digits = digits, na.print = "")
  }
  excess <- linear_excess(model, linear_form(model, part$constants), part$coefficients)
  persistence <- max(excess[names(excess) == "stationarity"]) + max_persistence
  cat_lines(paste("Persistence:", signif(persistence, digits + 2)))
}
