# Installs dyncov, fits a DCC model to four European stock indices, and draws it.
#   Rscript tools/demo.R
source("tools/setup.R")
install_dyncov()
library(dyncov)

model <- fit(cor_dcc(), log_returns(EuStockMarkets, percent = TRUE))
print(model)
cat("\n")
print(predict(model, h = 10))

png("dyncov-demo.png", width = 1200, height = 800, res = 130)
plot(model)
invisible(dev.off())
cat("\nThe plot is in dyncov-demo.png.\n")
