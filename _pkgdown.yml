template:
  bootstrap: 5

reference:
  - title: Start here
    contents: [dyncov-package, read_series, log_returns, fit.dyncov_model, missing_values,
               xreg, dyncov_result, dyncov_plots, dyncov_autoplot]
  - title: Models
    contents:
      - starts_with("vol_")
      - starts_with("cor_")
      - starts_with("cov_")
      - starts_with("mean_")
      - select_margins
      - select_novas
      - select_groups
  - title: Reading a fit
    contents: [summary.dyncov_fit, plot.dyncov_fit, coef.dyncov_fit, vcov.dyncov_fit,
               confint.cov_kernel_fit, tidy.dyncov_fit, sigma.dyncov_fit, residuals.dyncov_fit,
               cond_cov, regimes, impulse_response, diagnose, lr_test, constant_cor_test,
               news_impact, update.dyncov_fit, refit.dyncov_fit]
  - title: Forecasts and risk
    contents: [predict.dyncov_fit, plot.dyncov_forecast, advance, simulate.dyncov_fit,
               novas_forecast, value_at_risk, dated_weights, risk_contributions, stress_test,
               stress_scenarios, cond_beta, fit_pairs, min_variance, rebalance]
  - title: Comparing models
    contents: [backtest, summary.dyncov_backtest, cond_cov.dyncov_backtest, portfolio_returns,
               losses, mcs, dm_test, var_report, var_test, es_test, pit, pit_test]
  - title: Measures
    contents: [realized_cov, realized_beta, realized_signature, realized_from_daily, parkinson,
               dependence, exceedance_cor, tail_dependence, pca_factors, spillover]
  - title: Laws and test processes
    contents: [dskew_t, dnovas, dpearson7, dcopula, simulate_garch_process]

articles:
  - title: Guides
    navbar: ~
    contents: [dyncov, risk, many-assets, rugarch, performance]
  - title: The papers' tables
    navbar: The papers' tables
    contents: [novas-volatility, novas-correlation, regimes, kernel, lecture]
