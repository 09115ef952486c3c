plotted <- dated(X[1:300, ])
joint <- fit(cor_dcc(vol_gjr()), plotted)
replayed <- backtest(list(fast = cov_ewma(), slow = cov_ewma(0.99)), plotted, 200, Inf)
even <- rep(1 / ncol(X), ncol(X))

# One object for each plot method.
drawable <- list(
  fit = joint, forecast = predict(joint, 3), backtest = replayed, diagnostics = diagnose(joint),
  news = news_impact(joint), matrices = cond_cor(joint), matrix = cond_cov(predict(joint)),
  contributions = risk_contributions(predict(joint), even), report = var_report(replayed, even),
  rebalance = rebalance(replayed, every = 20), betas = cond_beta(joint, on = 1),
  spillover = spillover(plotted), set = mcs(losses(replayed), B = 100, seed = 1),
  pca = pca_factors(plotted), tails = tail_dependence(plotted),
  exceedance = exceedance_cor(X[, 1:2], B = 5), realized = realized_from_daily(plotted),
  margins = select_margins(plotted, list(vol_garch(), vol_gjr())),
  novas = select_novas(plotted[1:2], "kurtosis"), groups = select_groups(cor_dcc(), plotted),
  response = impulse_response(fit(cov_ewma(), plotted), h = 5),
  pairs = fit_pairs(cov_ewma(), plotted, on = 1)
)

# The lines of an uncompressed PDF file of the plot.
pdf_lines <- function(code, width = 7, height = 5) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, width, height, compress = FALSE, useKerning = FALSE)
  readLines(file, warn = FALSE, encoding = "latin1")
}

test_that("every plot uses the graphical arguments, and names a misspelt one", {
  for (name in names(drawable)) {
    x <- drawable[[name]]
    lines <- pdf_lines(plot(x, main = "Mine", xlab = "Across", sub = "Below", col = "red", lwd = 4))
    for (text in c("(Mine)", "(Across)", "(Below)")) {
      expect_true(any(grepl(text, lines, fixed = TRUE)), label = paste(name, text))
    }
    expect_true(any(grepl("^1.000 0.\\d+ 0.\\d+ (SCN|scn)", lines)), label = name)
    expect_failure_of(plot(x, mian = "Mine"), "unknown_argument", "`mian`", "dyncov_plots")
  }
  expect_true("3.00 w" %in% pdf_lines(plot(joint, lwd = 4)))
})

test_that("limits are used, and bad graphical arguments are classed errors", {
  withr::local_pdf(NULL)
  plot(joint, "volatility", xlim = c("2020-03-01", "2020-04-01"), ylim = c(0, 9), xaxs = "i")
  expect_equal(par("usr"), c(as.numeric(as.Date(c("2020-03-01", "2020-04-01"))), -0.36, 9.36))
  expect_no_error(plot(joint, "volatility", log = "y", main = quote(sigma[t]), type = "s"))
  bad <- list(
    xlim = c("soon", "later"), ylim = 1, col = "rde", lwd = "thick", legend = 2, las = 9,
    lty = "wavy"
  )
  for (name in names(bad)) {
    expect_failure_of(do.call(plot, c(list(joint), bad[name])), "argument", name)
  }
})

test_that("on a small device every plot keeps its text legible and most of the room for data", {
  for (name in names(drawable)) {
    text <- grep(" Tm .*Tj$", pdf_lines(plot(drawable[[name]]), 3.5, 2.6), value = TRUE)
    fields <- utils::read.table(text = sub(".* Tf (.*) Tm .*", "\\1", text))
    expect_gte(min(pmax(fields[[1]], fields[[2]])), 5, label = name)
    expect_true(all(fields[[5]] >= 0 & fields[[5]] < 252), label = name)
    expect_true(all(fields[[6]] >= 0 & fields[[6]] < 187), label = name)
  }
  withr::local_pdf(NULL, width = 3.5, height = 2.6)
  withr::defer(setHook("plot.new", NULL, "replace"))
  inches <- NULL
  setHook("plot.new", function() inches <<- par("pin"))
  plot(joint)
  expect_true(all(inches > c(2.8, 0.7)))
})

test_that("every plot puts the settings back, and one panel keeps its place in a layout", {
  withr::local_pdf(NULL)
  par(mfrow = c(2, 2), cex = 0.9, mar = c(3, 3, 2, 1), las = 2)
  names <- c("mfrow", "cex", "mex", "mar", "oma", "mgp", "las", "adj", "bty", "family", "new")
  before <- par(names)
  for (x in drawable) {
    plot(x, family = "serif")
    expect_identical(par(names), before)
  }
  expect_error(plot(joint, xlim = c("a", "b")), class = "dyncov_error")
  expect_identical(par(names), before)
  for (i in 1:3) plot(joint, "volatility")
  expect_equal(par("mfg"), c(2, 1, 2, 2))
})

test_that("a plot returns its data invisibly, or its argument where programs rely on that", {
  withr::local_pdf(NULL)
  itself <- c(
    "fit", "forecast", "backtest", "diagnostics", "matrices", "matrix", "exceedance", "realized",
    "response"
  )
  for (name in names(drawable)) {
    x <- drawable[[name]]
    result <- withVisible(plot(x))
    expect_false(result$visible)
    expect_identical(result$value, if (name %in% itself) x else plot_data(x), label = name)
  }
  table <- plot_data(joint, "volatility")
  expect_equal(table$value, unlist(sigma(joint)[colnames(X)], use.names = FALSE))
  expect_equal(table$x, rep(plotted$date, ncol(X)))
  expect_equal(plot_data(drawable$set)$value, rev(drawable$set$table$p.value))
})

test_that("many series become a band, small multiples or a heat map", {
  many <- fit(cov_ewma(), normal_matrix(100, 20))
  expect_setequal(plot_data(many)$series, c("median", "middle 50%", "middle 90%"))
  expect_equal(plot_data(many, "heatmap")$value, c(cond_cor(many, at = 100)))
  expect_match(pdf_lines(plot(predict(many)), 3.5, 2.6), "room for 9 of 20", all = FALSE)
  bands <- plot_data(fit(cov_kernel(20), plotted), "correlation")
  expect_length(unique(bands$panel[bands$kind == "band"]), choose(ncol(X), 2))
})

test_that("a plot says what it leaves out", {
  returns <- normal_matrix(300, 20) * rep(c(1, 3), each = 25)
  novas <- fit(vol_novas("absolute", "uniform"), returns)
  expect_match(pdf_lines(plot(novas, "qq")), "First 6 of 20", all = FALSE)
  checks <- diagnose(fit(cov_ewma(0.99), returns))
  expect_match(pdf_lines(plot(checks)), "First 5 of 20", all = FALSE)
  capped <- matrix_panel(replace(matrix(1, 40, 40), 1, 100), "Covariance")
  expect_identical(capped$title, "Covariance, colours capped at 1")
  expect_equal(capped$limits, c(0, 1))
})

test_that("the loss of a single model is drawn as it adds up", {
  run <- backtest(cov_ewma(), plotted, 200, Inf)
  expect_equal(plot_data(run, "loss")$value, cumsum(as.vector(losses(run))))
})

test_that("the palette is that of Okabe and Ito", {
  expect_true(all(plot_palette %in% grDevices::palette.colors(9, "Okabe-Ito")))
  expect_length(unique(plot_palette), most_lines)
})

test_that("autoplot() draws the data of plot()", {
  skip_if_not_installed("ggplot2", "3.4.0")
  withr::local_pdf(NULL)
  for (x in drawable) {
    drawn <- ggplot2::autoplot(x)
    expect_no_warning(ggplot2::ggplot_build(drawn))
    table <- plot_data(x)
    if (!is.null(table)) expect_identical(drawn$data[-1], table[-1])
  }
  expect_identical(ggplot2::autoplot(joint, "heatmap", main = "Mine")$labels$title, "Mine")
  expect_failure_of(ggplot2::autoplot(joint, mian = 1), "unknown_argument", "`mian`")
  risk <- value_at_risk(replayed, even, c(0.01, 0.05))
  expect_equal(ggplot2::autoplot(risk)$data$value, as.vector(risk))
  expect_equal(unique(ggplot2::autoplot(risk[11:20, , 1])$data$x), plotted$date[210:219])
  ahead <- ggplot2::autoplot(value_at_risk(predict(joint, 3), even)[2:3, , drop = FALSE])
  expect_equal(ahead$data$x, 2:3)
  expect_identical(ahead$labels$x, "Steps ahead")
  expect_match(ahead$labels$caption, "cumulative")
  fans <- ggplot2::autoplot(predict(fit(cov_ewma(), normal_matrix(100, 20))))
  expect_length(levels(fans$data$panel), 12)
  expect_match(fans$labels$caption, "room for 12 of 20")
  expect_null(getS3method("plot", "dyncov_result", optional = TRUE))
})
