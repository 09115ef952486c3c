# Installs dyncov, fits a DCC model, and draws it.
#   Rscript tools/demo.R [prices.csv ...]
# Without a file of prices, it takes four European stock indices.
source("tools/setup.R")
install_dependencies()
install_dyncov()
library(dyncov)

files <- commandArgs(trailingOnly = TRUE)
prices <- if (length(files) > 0) read_series(files) else EuStockMarkets
single <- is.data.frame(prices) && ncol(prices) == 2
model <- fit(if (single) vol_garch() else cor_dcc(), log_returns(prices, percent = TRUE))
print(model)
cat("\n")
print(predict(model, h = 10))

png("dyncov-demo.png", width = 1200, height = 800, res = 130)
plot(model)
invisible(dev.off())
cat("\nThe plot is in dyncov-demo.png.\n")
