# Saves one object of each family as the installed version writes it, with what it then gave, for
# test-saved.R. Run it once for each release that changes the format or adds a kind of object.
#   Rscript tools/fixtures.R
library(dyncov)
measure_names <- asNamespace("dyncov")$measure_names
source("tests/testthat/helper-models.R")
source("tests/testthat/helper-saved.R")
file <- sprintf("tests/testthat/fixtures/saved-%s.rds", packageVersion("dyncov"))
if (file.exists(file)) stop(file, " exists, and later versions must open it as it is.")

returns <- saved_returns(1:200)
fits <- Map(function(model, name) {
  columns <- if (name %in% pair_models) 1:3 else 1:4
  suppressWarnings(with_measures(fit, floor = 0.01)(model, returns[columns]))
}, contract_models, names(contract_models))
checkpoint <- tempfile()
run <- saved_backtest(checkpoint)
saveRDS(compress = "xz", file = file, list(
  fits = fits, results = lapply(fits, saved_results), backtest = run, losses = losses(run),
  checkpoint = readBin(checkpoint, "raw", file.size(checkpoint)),
  forecast = predict(fits$dcc, 3), realized = realized_from_daily(returns)
))
