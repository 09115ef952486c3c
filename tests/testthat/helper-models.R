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
  equi = cov_equi(60),
  composite = cor_dcc(likelihood = "composite", target = "shrink", corrected = TRUE),
  dcc_groups = cor_dcc(corrected = TRUE, groups = c(A = "x", B = "x", C = "y")),
  nlarc = cor_nlarc(),
  nlarc_each = cor_nlarc(target = "exponential", groups = "each"),
  rsdc = cor_rsdc(),
  rsdc_free = cor_rsdc(form = "free"),
  frsdc = cor_frsdc(),
  frsdc_each = cor_frsdc(form = "one_lambda", groups = "each"),
  kernel = cov_kernel(),
  kernel_smoothed = cov_kernel(law_from = "smoothed"),
  kernel_empirical = cov_kernel("plugin", "exponential", "empirical", "rice"),
  bekk = cov_bekk(targeted = TRUE, asymmetric = TRUE),
  bekk_diagonal = cov_bekk("diagonal"),
  bekk_full = cov_bekk("full", targeted = TRUE),
  vec = cov_vec(),
  vec_full = cov_vec("full"),
  copula = cor_copula(vol_garch(dist = "t")),
  copula_t = cor_copula(family = "t", dynamic = TRUE, transform = "empirical"),
  copula_pair = cor_copula(family = "joe_clayton")
)

# A seeded sample of the ways to join a mean, a variance equation, a law and a dependence model.
# Each list is shuffled and used in turn, so every piece appears. test-regressors.R covers
# regressors.
sampled_models <- withr::with_seed(2, {
  pick <- function(...) rep_len(sample(list(...)), 6)
  Map(
    function(mean, equation, law, joint) joint(equation(mean, law)),
    pick(
      "constant", "zero", mean_arma(1), mean_arma(0, 1), mean_arma(2, in_mean = "sd"),
      mean_arma(in_mean = "variance")
    ),
    pick(
      vol_gjr, vol_egarch, vol_aparch, function(...) vol_garch(..., order = c(2, 1)),
      function(...) vol_garch(..., order = c(3, 0)), function(...) vol_garch(..., integrated = TRUE)
    ),
    pick("normal", "t", "skew_t", "ged", "skew_ged"),
    pick(identity, cor_ccc, cor_dcc, cor_nlarc, cor_rsdc, cor_copula)
  )
})

contract_models <- c(
  contract_models, stats::setNames(sampled_models, paste0("sampled_", 1:6)),
  list(
    egarch = vol_egarch(dist = "t"), aparch = vol_aparch(fixed = c(delta = 1.5)),
    dcc_var = cor_dcc(mean = mean_var(1)), ewma_var = cov_ewma(mean = mean_var(2)),
    pooled = cor_dcc(vol_gjr(pooled = TRUE)), auto = cov_auto(), iewma = cov_iewma(21, 63),
    har = vol_har("rv", dist = "t"), log_har = cor_ccc(vol_har("rv", c(1, 10), log = TRUE)),
    harq = vol_har("rv", quarticity = "rq"), realized = vol_realized("rv"),
    realized_dcc = cor_dcc(vol_realized("rv", c(2, 1))),
    combined_har = cov_combine(list(cor_ccc(vol_har("rv")), cov_ewma()), holdout = 0),
    dcc_named = cor_dcc(factors = "B"), dcc_components = cor_dcc(factors = 2, dist = "t"),
    combined = cov_combine(list(cor_dcc(), cov_ewma(), cov_window(100)), dist = "t"),
    combined_cholesky = cov_combine(
      list(cov_iewma(21, 63, ridge = 0.05), cov_iewma(125, 250)), method = "cholesky"
    )
  )
)

# Those that are tested on two series.
pair_models <- c("vec_full", "copula_pair")

# A verb that gives a model which follows a realized measure the one that each row of its data
# implies, in all its series or in those named by `from`. A measure must be positive, so data with
# days without a move need a `floor`.
with_measures <- function(verb, from = TRUE, floor = 0) {
  force(verb)
  function(object, data, ...) {
    if (is.null(measure_names(if (inherits(object, "dyncov_fit")) object$model else object))) {
      return(verb(object, data, ...))
    }
    values <- rbind(if (is.data.frame(data)) as.matrix(data[-1]) else unclass(data))
    means <- function(power) floor + rowMeans(values[, from, drop = FALSE]^power, na.rm = TRUE)
    suppressMessages(verb(object, data, ..., xreg = cbind(rv = means(2), rq = means(4))))
  }
}
