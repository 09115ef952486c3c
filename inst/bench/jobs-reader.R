# A file of 484 stocks' daily prices over ten years, with gaps: from the folder in DYNCOV_DATA, or
# else simulated. `copies` lays that many such spans end to end.
stock_file <- function(copies = 1) {
  real <- file.path(Sys.getenv("DYNCOV_DATA"), "sp500_constituents_1999_2008.csv.gz")
  prices <- if (file.exists(real)) {
    read_series(real, quiet = TRUE)[-1]
  } else {
    made_up <- signif(30 * exp(apply(factor_panel(484) / 100, 2, cumsum)), 6)
    made_up[row(made_up) < 20 * (col(made_up) - 404)] <- NA
    as.data.frame(made_up)
  }
  prices <- prices[rep(seq_len(nrow(prices)), copies), ]
  file <- tempfile(fileext = ".csv")
  data.table::fwrite(cbind(date = as.Date("1950-01-01") + seq_len(nrow(prices)), prices), file)
  file
}

# The reader may take three times as long as the bare parser, so its `must` is a third. The value is
# the mean price.
reader_job <- function(name, copies) {
  job(
    name, "data.table", 0.333, 0.667, function() stock_file(copies),
    function(file) read_series(file, quiet = TRUE),
    function(file) data.table::fread(file, nThread = 1, data.table = FALSE),
    value = function(result, file) mean(unlist(result[-1], use.names = FALSE), na.rm = TRUE)
  )
}

list(reader_job("Reading 484 stocks", 1), reader_job("Reading 484 stocks, tenfold days", 10))
