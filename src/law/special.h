// Special functions. Unlike most of R's and the C library's, these may run on any thread.
#pragma once

namespace dyncov {

double log_gamma(double x);
double digamma(double x);

double normal_cdf(double x);
// Comes from the host.
double normal_quantile(double p);

// Student's t with nu degrees of freedom and unit scale.
double student_log_density(double x, double nu);
double student_cdf(double x, double nu);
double student_quantile(double p, double nu);

}  // namespace dyncov
