library(testthat)
library(dyncov)

test_check("dyncov")
