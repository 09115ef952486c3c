// Special functions. Unlike most of R's and the C library's, these may run on any thread.
#pragma once

namespace dyncov {

double log_gamma(double x);
double digamma(double x);

// The regularised incomplete gamma function, from x upwards, and its inverse in x.
double upper_gamma(double shape, double x);
double upper_gamma_inverse(double shape, double p);

double normal_cdf(double x);
// Comes from the host.
double normal_quantile(double p);

// Student's t with nu degrees of freedom and unit scale.
double student_log_density(double x, double nu);
double student_cdf(double x, double nu);
double student_quantile(double p, double nu);

}  // namespace dyncov
