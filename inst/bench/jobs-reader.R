# A file of 484 stocks' daily prices over ten years, with gaps: from the folder in DYNCOV_DATA, or
# else simulated. `copies` lays that many such spans end to end. A `long` file has a row for each
# price, with its date and symbol.
stock_file <- function(copies, long) {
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
  table <- data.table::data.table(date = as.Date("1950-01-01") + seq_len(nrow(prices)), prices)
  if (long) table <- data.table::melt(table, "date", variable.name = "symbol", na.rm = TRUE)
  data.table::fwrite(table, file)
  file
}

# The reader may take three times as long as the bare parser, so its `must` is a third. The value is
# the mean price.
reader_job <- function(name, copies = 1, long = FALSE) {
  job(
    name, "data.table", 0.333, 0.667, function() stock_file(copies, long),
    function(file) read_series(file, quiet = TRUE),
    function(file) data.table::fread(file, nThread = 1, data.table = FALSE),
    value = function(result, file) {
      mean(unlist(Filter(is.numeric, result[-1]), use.names = FALSE), na.rm = TRUE)
    }
  )
}

list(
  reader_job("Reading 484 stocks"), reader_job("Reading 484 stocks, tenfold days", 10),
  reader_job("Reading 484 stocks, long table", long = TRUE)
)
