beside_cdcc <- function(name, must, groups) {
  job(
    name, "our cDCC", must, NA, indices,
    function(x) logLik(fit(cor_frsdc(vol_gjr("zero"), groups = groups), x)),
    function(x) logLik(fit(cor_dcc(vol_gjr("zero"), corrected = TRUE), x)),
    needs = if (!nzchar(Sys.getenv("DYNCOV_DATA"))) "rugarch"
  )
}

list(
  # The peer starts its chain from equal probabilities, so both estimates are valued by our
  # likelihood, which starts from the stationary ones.
  job(
    "Two free regimes, eu4 residuals", "RSDC", 350, 700,
    function() residuals(fit(vol_garch("zero"), eu4())),
    function(z) coef(fit(cor_rsdc(NULL, "free"), z)),
    function(z) {
      m <- suppressMessages(RSDC::rsdc_estimate(method = "noX", residuals = z, N = 2))
      c(diag(m$transition_matrix), t(m$correlations))
    },
    value = function(p, z) {
      names(p) <- names(coef(fit(cor_rsdc(NULL, "free"), z)))
      logLik(fit(cor_rsdc(NULL, "free", fixed = p), z))
    }
  ),
  beside_cdcc("FRSDC, scalar, 20 series", 0.1, NULL),
  beside_cdcc("FRSDC, rank one, 20 series", 0.01, "each")
)
