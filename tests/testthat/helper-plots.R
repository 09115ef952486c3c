# Expects what a plot of `x` returns: `x`, with the table that was drawn unless it is data already.
expect_returns_itself <- function(drawn, x) {
  if (!is.data.frame(x) && !is.array(x)) {
    testthat::expect_s3_class(attr(drawn, "plot_data"), "data.frame")
    attr(drawn, "plot_data") <- NULL
  }
  testthat::expect_identical(drawn, x)
}
