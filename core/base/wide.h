#pragma once

#include <cmath>

namespace finsum {

// A number of about 32 digits, as the unevaluated sum of two doubles (Dekker 1971). A sum is right
// to 1e-32 of its larger term.
class Wide {
 public:
  Wide(double value = 0) : high_(value) {}  // NOLINT(google-explicit-constructor)

  double value() const { return high_; }

  friend Wide operator+(const Wide& a, const Wide& b) {
    const Wide sum = Exact(a.high_, b.high_);
    return Exact(sum.high_, sum.low_ + (a.low_ + b.low_));
  }
  friend Wide operator*(const Wide& a, const Wide& b) {
    const double product = a.high_ * b.high_;
    return Exact(product,
                 std::fma(a.high_, b.high_, -product) + (a.high_ * b.low_ + a.low_ * b.high_));
  }
  friend Wide operator/(const Wide& a, const Wide& b) {
    const double quotient = a.high_ / b.high_;
    return Exact(quotient, (a - b * quotient).high_ / b.high_);
  }
  friend Wide operator-(const Wide& a, const Wide& b) { return a + Wide(-b.high_, -b.low_); }
  Wide& operator+=(const Wide& other) { return *this = *this + other; }
  Wide& operator-=(const Wide& other) { return *this = *this - other; }

 private:
  Wide(double high, double low) : high_(high), low_(low) {}

  static Wide Exact(double a, double b) {
    const double sum = a + b, part = sum - a;
    return {sum, (a - (sum - part)) + (b - part)};
  }

  double high_;
  double low_ = 0;
};

}  // namespace finsum
