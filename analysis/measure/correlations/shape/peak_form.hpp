#pragma once

#include <span>
#include <vector>

namespace popfield::measure {

/// S less the shot noise near a peak: (height + skew u)/(1 + u^2), with u = (q^2 - centre)/spread. That is the part of
/// S which one pair of complex poles in q^2 gives, and its C(r) is a damped cosine.
struct PeakForm {
  double centre = 0;
  double spread = 0;
  double height = 0;
  double skew = 0;

  double at(double q) const;
  /// Where it is highest; NaN if that is not at a real q.
  double top() const;
  /// Half the distance between the two q at which it is half as high; NaN if it stays higher down to q = 0.
  double half_width() const;
};

struct PeakPoint {
  double q = 0;
  double excess = 0;  ///< S less the shot noise.
  double weight = 0;  ///< 1/variance.
};

/// By least squares, among the forms that lie within the points and are at least about `narrowest` wide.
PeakForm fit_peak_form(std::span<const PeakPoint> points, double narrowest);

/// How a property of the fitted form responds to each point's excess.
std::vector<double> peak_form_slopes(const PeakForm& form, std::span<const PeakPoint> points,
                                     double (PeakForm::*property)() const);

}  // namespace popfield::measure
