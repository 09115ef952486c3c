# Every constructor, in each form that has code of its own. The contract test runs over these.
contract_models <- list(
  garch = vol_garch(),
  garch_t = vol_garch(mean = "zero", dist = "t", fixed = c(nu = 9)),
  gjr = vol_gjr(),
  novas = vol_novas("absolute"),
  novas_kernel = vol_novas(target = "uniform", weights = "kernel", mean = "constant"),
  novas_asymmetric = vol_novas("absolute", asymmetric = TRUE, alpha = 0.2),
  novas_cor = cor_novas(vol_novas("absolute")),
  novas_pairs = cor_novas(vol_novas(target = "uniform"), "uniform", "unbiased", pairwise = TRUE),
  novas_dcc = cor_dcc(vol_novas("absolute")),
  ccc = cor_ccc(),
  ccc_shrunk = cor_ccc(target = "shrink"),
  dcc = cor_dcc(),
  cdcc = cor_dcc(vol_gjr(), corrected = TRUE),
  adcc_t = cor_dcc(asymmetric = TRUE, dist = "t"),
  ewma = cov_ewma(),
  ewma_cut = cov_ewma(NULL, lags = 120, mean = "zero"),
  rm2006 = cov_rm2006(),
  window = cov_window(100),
  pca = cov_pca(60, 1),
  factor = cov_factor(60, "B"),
  equi = cov_equi(60)
)
