# Saves one object of each family in the installed version's format, with what it then gave, for
# test-saved.R. Run it once when the format changes.
#   Rscript tools/fixtures.R
library(dyncov)
source("tests/testthat/helper-models.R")
source("tests/testthat/helper-saved.R")
file <- sprintf("tests/testthat/fixtures/saved-%d.rds", asNamespace("dyncov")$fit_format)
if (file.exists(file)) stop(file, " exists, and later versions must open it as it is.")

returns <- saved_returns(1:200)
fits <- Map(function(model, name) {
  columns <- if (name %in% pair_models) 1:3 else 1:4
  suppressWarnings(fit(model, returns[columns]))
}, contract_models, names(contract_models))
checkpoint <- tempfile()
run <- saved_backtest(checkpoint)
saveRDS(compress = "xz", file = file, list(
  fits = fits, results = lapply(fits, saved_results), backtest = run, losses = losses(run),
  checkpoint = readBin(checkpoint, "raw", file.size(checkpoint)),
  forecast = predict(fits$dcc, 3), realized = realized_from_daily(returns)
))
