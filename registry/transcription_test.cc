// Each stochastic method against a naive transcription of its pseudocode, fed the same samples.

#include <armadillo>

#include "core/run/driver.h"
#include "registry/registry.h"
#include "testing/fixtures.h"

namespace finsum::testing {
namespace {

using arma::mat;
using arma::vec;
using Rows = std::vector<Index>;

constexpr std::uint64_t kSeed = 9;

// fᵢ(w) = loss(xᵢ·w, yᵢ) + (λ/2)‖w‖² + (γ/2)‖w − center‖²
struct Naive {
  explicit Naive(const Problem& given)
      : problem(given),
        n(given.data->total_rows()),
        x(given.data->columns(), n, arma::fill::zeros),
        lambda(given.l2),
        center(x.n_rows, arma::fill::zeros) {
    for (Index i = 0; i < n; ++i)
      problem.data->x().ForEachInRow(i, [&](Index j, double value) { x(j, i) = value; });
    squared_radius = arma::sum(arma::square(x), 0).max();
  }

  bool logistic() const { return problem.loss == Loss::kLogistic; }
  double Smoothness() const { return (logistic() ? 0.25 : 1) * squared_radius + lambda + gamma; }
  double Slope(Index i, double z) const {
    const double y = problem.data->targets()[i];
    return logistic() ? -y / (1 + std::exp(y * z)) : z - y;
  }
  vec LossGradient(Index i, const vec& w) const {
    return Slope(i, arma::dot(x.col(i), w)) * x.col(i);
  }
  vec Gradient(Index i, const vec& w) const {
    return LossGradient(i, w) + lambda * w + gamma * (w - center);
  }
  vec Gradient(const Rows& rows, const vec& w) const {
    vec sum = Zero();
    for (const Index i : rows) sum += Gradient(i, w);
    return sum / static_cast<double>(rows.size());
  }
  vec Gradient(const vec& w) const { return Gradient(Sequence(n), w); }
  mat Hessian(const Rows& rows, const vec& w) const {
    mat sum(x.n_rows, x.n_rows, arma::fill::zeros);
    for (const Index i : rows) {
      const double p = 1 / (1 + std::exp(-arma::dot(x.col(i), w)));
      sum += (logistic() ? p * (1 - p) : 1) * x.col(i) * x.col(i).t();
    }
    return sum / static_cast<double>(rows.size()) + lambda * Identity();
  }
  vec Prox(double step, const vec& w) const {
    return arma::sign(w) % arma::clamp(arma::abs(w) - step * problem.l1, 0, arma::datum::inf);
  }
  Rows Draw(Index count) {
    Rows rows(count);
    for (Index& row : rows) row = random.Below(n);
    return rows;
  }
  vec Zero() const { return arma::zeros(x.n_rows); }
  mat Identity() const { return arma::eye(x.n_rows, x.n_rows); }

  // argmin f_B(w) + linear·w + (weight/2)‖w − y‖² + l1_factor·l1‖w‖₁, with f_B itself or its
  // expansion at y, by many proximal gradient steps.
  vec Argmin(const Rows& rows, const vec& linear, double weight, const vec& y, double l1_factor = 0,
             bool expanded = false) const {
    const double step = 1 / (Smoothness() + weight);
    const vec at_y = Gradient(rows, y);
    const mat hessian = Hessian(rows, y);
    vec w = y;
    for (int k = 0; k < 2000; ++k) {
      const vec slope = expanded ? vec(at_y + hessian * (w - y)) : Gradient(rows, w);
      const vec next = Prox(step * l1_factor, w - step * (slope + linear + weight * (w - y)));
      if (arma::norm(next - std::exchange(w, next)) < 1e-15) break;
    }
    return w;
  }

  Problem problem;
  Index n;
  mat x;
  double lambda;
  double gamma = 0;
  vec center;
  double squared_radius = 0;
  Random random{kSeed};
};

using Stage = std::function<vec(const vec&)>;

// `transcribe` does a method's set-up and returns its stage. It is run on both losses and both
// layouts, and with L1 if `proximal_name` is given.
void Compare(const std::string& name, const std::string& proximal_name, const Settings& settings,
             const std::function<Stage(Naive&)>& transcribe, int stages = 3) {
  for (int kind = 0; kind < (proximal_name.empty() ? 4 : 8); ++kind) {
    const bool l1 = (kind & 4) != 0;
    const Problem problem = MakeProblem({.rows = 30,
                                         .columns = 9,
                                         .loss = (kind & 1) != 0 ? Loss::kSquared : Loss::kLogistic,
                                         .l2 = 2e-3,
                                         .l1 = l1 ? 1e-2 : 0,
                                         .sparse = (kind & 2) != 0});
    Driver driver(problem, FindSolver(l1 ? proximal_name : name),
                  {.settings = settings, .seed = kSeed});
    Naive naive(problem);
    const Stage stage = transcribe(naive);
    vec w = naive.Zero();
    for (int s = 0; s < stages; ++s) {
      driver.Step();
      w = stage(w);
      BOOST_TEST(arma::norm(w) > 0);
      BOOST_TEST(Distance(driver.iterate(), Vector(std::span(w.memptr(), w.n_elem))) < 1e-8,
                 name << ", kind " << kind << ", stage " << s);
    }
  }
}

double Momentum(double alpha) { return (1 - alpha) / (1 + alpha); }

// The outer loop of Algorithms 1, 3 and 4. update(y, v, B_t) gives w_t.
Stage Accelerated(Naive& f, Index b, Index m, double nu,
                  const std::function<vec(const vec&, const vec&, const Rows&)>& update) {
  return [=, &f](const vec& anchor) {
    const vec full = f.Gradient(anchor);
    vec w = anchor, y = anchor;
    for (Index t = 0; t < m; ++t) {
      const Rows batch = f.Draw(b);
      const vec next = update(y, f.Gradient(batch, y) + full - f.Gradient(batch, anchor), batch);
      y = next + nu * (next - w);
      w = next;
    }
    return w;
  };
}

Stage Svrg(Naive& f) {
  return [&](const vec& anchor) {
    const double eta = 0.5 / f.Smoothness();
    const vec full = f.Gradient(anchor);
    vec w = anchor;
    for (const Index i : f.Draw(2 * f.n))
      w = f.Prox(eta, w - eta * (f.Gradient(i, w) - f.Gradient(i, anchor) + full));
    return w;
  };
}

// With b = 8, on rows of largest norm R, where the paper has R = 1.
Stage Algorithm4(Naive& f) {
  const double eta = 1 / f.Smoothness();
  const double factor = eta * f.squared_radius;
  const double weight = f.squared_radius / std::sqrt(8);
  const Rows fixed = f.Draw(8);
  return Accelerated(f, 8, 4, Momentum(std::sqrt((f.lambda + f.gamma) * eta)),
                     [=, &f](const vec& y, const vec& v, const Rows&) {
                       vec w = y;
                       for (int k = 0; k < 8; ++k) {
                         const Index i = fixed[f.random.Below(8)];
                         w = f.Prox(eta * factor, w - eta * (f.Gradient(i, w) - f.Gradient(i, y) +
                                                             weight * (w - y) + factor * v));
                       }
                       return w;
                     });
}

BOOST_AUTO_TEST_CASE(SvrgAndItsProximalForm) { Compare("svrg", "prox-svrg", {}, Svrg); }

BOOST_AUTO_TEST_CASE(Saga) {
  Compare("saga", "prox-saga", {}, [](Naive& f) -> Stage {
    mat table(arma::size(f.x));
    for (Index i = 0; i < f.n; ++i) table.col(i) = f.LossGradient(i, f.Zero());
    return [&f, table](vec w) mutable {
      const double eta = 1 / (3 * f.Smoothness());
      for (const Index i : f.Draw(f.n)) {
        const vec fresh = f.LossGradient(i, w);
        w = f.Prox(eta, w - eta * (fresh - table.col(i) + arma::mean(table, 1) + f.lambda * w));
        table.col(i) = fresh;
      }
      return w;
    };
  });
}

BOOST_AUTO_TEST_CASE(Sdca) {
  Compare("sdca", "prox-sdca", {}, [](Naive& f) -> Stage {
    return [&f, alpha = vec(f.n, arma::fill::zeros)](const vec&) mutable {
      const double scale = 1 / (f.lambda * static_cast<double>(f.n));
      const auto primal = [&] { return f.Prox(1 / f.lambda, scale * f.x * alpha); };
      for (const Index i : f.Draw(f.n)) {
        const double margin = arma::dot(f.x.col(i), primal());
        const double coupling = scale * arma::dot(f.x.col(i), f.x.col(i));
        double low = -100, high = 100;
        for (int halving = 0; halving < 80; ++halving) {
          const double middle = (low + high) / 2;
          (middle + f.Slope(i, margin + coupling * (middle - alpha[i])) > 0 ? high : low) = middle;
        }
        alpha[i] = low;
      }
      return primal();
    };
  });
}

BOOST_AUTO_TEST_CASE(MinibatchSvrg) {
  Compare("mb-svrg", "prox-mb-svrg", {{"batch_size", "8"}}, [](Naive& f) {
    const double eta = 1 / f.Smoothness();
    return Accelerated(
        f, 8, 4, Momentum(std::sqrt(f.lambda * eta)),
        [=, &f](const vec& y, const vec& v, const Rows&) { return f.Prox(eta, y - eta * v); });
  });
}

BOOST_AUTO_TEST_CASE(Algorithm4AndAlgorithm1WithItsValues) {
  Compare("mb-svrp", "prox-mb-svrp", {{"batch_size", "8"}}, Algorithm4);
  Compare("mb-svrp-general", "mb-svrp-general", {{"batch_size", "8"}}, Algorithm4);
}

BOOST_AUTO_TEST_CASE(Algorithm1WithBothOptionsAndBothBatches) {
  for (const std::string model : {"loss", "quadratic"}) {
    for (const std::string batch : {"fixed", "current"}) {
      // Six rows are fewer than the columns and twelve are more, so both factorisations run.
      const Index b = batch == "fixed" ? 6 : 12;
      const Settings settings = {{"model", model},
                                 {"hessian_batch", batch},
                                 {"inner", "exact"},
                                 {"relative_accuracy", "1e-24"},
                                 {"batch_size", std::to_string(b)},
                                 {"eta", "0.7"},
                                 {"proximal_weight", "0.1"},
                                 {"momentum", "0.4"},
                                 {"stage_length", "3"}};
      Compare("mb-svrp-general", "mb-svrp-general", settings, [&](Naive& f) {
        const Rows fixed = f.Draw(batch == "fixed" ? b : 0);
        return Accelerated(f, b, 3, 0.4, [=, &f](const vec& y, const vec& v, const Rows& current) {
          const Rows& rows = fixed.empty() ? current : fixed;
          return f.Argmin(rows, 0.7 * v - f.Gradient(rows, y), 0.1, y, 0.7, model == "quadratic");
        });
      });
    }
  }
}

// With m = 1 the gradient batch cancels, so the inner solver's own draws do not matter.
BOOST_AUTO_TEST_CASE(CertifiedInnerSolvesReachTheSubproblemsMinimiser) {
  for (const std::string model : {"loss", "quadratic"}) {
    const Settings settings = {
        {"model", model}, {"inner", "certified"},     {"accuracy", "1e-22"}, {"batch_size", "8"},
        {"eta", "1"},     {"proximal_weight", "0.1"}, {"stage_length", "1"}};
    Compare("mb-svrp-general", "mb-svrp-general", settings, [&](Naive& f) -> Stage {
      return [&f, &model, rows = f.Draw(8)](const vec& w) {
        return f.Argmin(rows, f.Gradient(w) - f.Gradient(rows, w), 0.1, w, 1, model == "quadratic");
      };
    });
  }
}

BOOST_AUTO_TEST_CASE(SpecialCaseSvrgAndMinibatchSvrg) {
  for (const Index b : {1, 5}) {
    Compare("mb-svrp-general", "", {{"preset", b == 1 ? "svrg" : "minibatch-svrg"}}, [=](Naive& f) {
      f.Draw(b);
      return Accelerated(f, b, 2 * f.n / b, 0,
                         [&f](const vec& w, const vec& v, const Rows&) -> vec {
                           return w - 0.5 / f.Smoothness() * v;
                         });
    });
  }
}

BOOST_AUTO_TEST_CASE(SpecialCaseProximalIteration) {
  Compare("mb-svrp-general", "", {{"preset", "proximal-iteration"}}, [](Naive& f) -> Stage {
    return [&](const vec& anchor) {
      vec w = anchor;
      for (const Index i : f.Draw(f.n))
        w = f.Argmin({i}, f.Gradient(anchor) - f.Gradient(i, anchor), 2 * f.Smoothness(), w);
      return w;
    };
  });
}

BOOST_AUTO_TEST_CASE(SpecialCaseDane) {
  const auto equation_11 = [](Naive& f) -> Stage {
    return [&f, rows = f.Draw(12)](const vec& w) {
      return f.Argmin(rows, f.Gradient(w) - f.Gradient(rows, w), 0.05, w);
    };
  };
  Compare("mb-svrp-general", "",
          {{"preset", "dane"}, {"batch_size", "12"}, {"proximal_weight", "0.05"}}, equation_11);
  Compare("dane", "",
          {{"batch_size", "12"}, {"proximal_weight", "0.05"}, {"relative_accuracy", "1e-20"}},
          equation_11);
}

BOOST_AUTO_TEST_CASE(SpecialCaseMinibatchProximal) {
  Compare("mb-svrp-general", "", {{"preset", "minibatch-proximal"}}, [](Naive& f) -> Stage {
    return [&](vec w) {
      for (int t = 0; t < 6; ++t) w = f.Argmin(f.Draw(5), f.Zero(), 2 * f.Smoothness(), w);
      return w;
    };
  });
}

BOOST_AUTO_TEST_CASE(Algorithm2AroundSvrgAndAlgorithm4) {
  for (const bool svrg : {true, false}) {
    Settings settings = {{"gamma", "0.02"}, {"inner_stages", "1"}};
    if (!svrg) settings["batch_size"] = "8";
    Compare(svrg ? "acc-svrg" : "acc-mb-svrp", "", settings, [=](Naive& f) -> Stage {
      f.gamma = 0.02;
      return [=, &f, seeds = Random(kSeed)](const vec& previous) mutable {
        f.random = Random(seeds.Bits());
        const vec w = (svrg ? Svrg(f) : Algorithm4(f))(f.center);
        // From α₀ = √q the recursion stays at √q.
        f.center = w + Momentum(std::sqrt(f.lambda / (f.lambda + f.gamma))) * (w - previous);
        return w;
      };
    });
  }
}

BOOST_AUTO_TEST_CASE(Algorithm3WithErrors) {
  Compare("imba-svrg", "", {{"batch_size", "8"}, {"absolute_error", "0.01"}}, [](Naive& f) {
    const double eta = 1 / f.Smoothness();
    return Accelerated(f, 8, 4, Momentum(std::sqrt(eta * f.lambda / 2)),
                       [=, &f](const vec& y, const vec& v, const Rows&) -> vec {
                         vec error = f.Zero();
                         for (double& value : error) value = f.random.Normal();
                         return y - eta * v + 0.01 * arma::normalise(error);
                       });
  });
}

BOOST_AUTO_TEST_CASE(Katyusha) {
  Compare("katyusha", "prox-katyusha", {}, [](Naive& f) -> Stage {
    return [&f, y = f.Zero(), z = f.Zero()](const vec& anchor) mutable -> vec {
      const double smoothness = f.Smoothness();
      const double tau =
          std::min(std::sqrt(2 * static_cast<double>(f.n) * f.lambda / (3 * smoothness)), 0.5);
      const double alpha = 1 / (3 * tau * smoothness);
      const auto prox = [&](double step, const vec& v) -> vec {
        return f.Prox(step, v) / (1 + step * f.lambda);
      };
      const vec full = f.Gradient(anchor) - f.lambda * anchor;
      vec sum = f.Zero();
      double weight = 1, total = 0;
      for (const Index i : f.Draw(2 * f.n)) {
        const vec x = tau * z + 0.5 * anchor + (0.5 - tau) * y;
        const vec v = full + f.LossGradient(i, x) - f.LossGradient(i, anchor);
        z = prox(alpha, z - alpha * v);
        y = prox(1 / (3 * smoothness), x - v / (3 * smoothness));
        sum += weight * y;
        total += weight;
        weight *= 1 + alpha * f.lambda;
      }
      return sum / total;
    };
  });
}

// Defazio's Algorithm 1, with whole gradients of the losses in the table and a prox by descent.
BOOST_AUTO_TEST_CASE(PointSaga) {
  Compare("point-saga", "", {}, [](Naive& f) -> Stage {
    return [&f, table = mat(arma::size(f.x), arma::fill::zeros)](vec w) mutable {
      const double smoothness = f.Smoothness(), n = static_cast<double>(f.n);
      const double gamma =
          std::sqrt((n - 1) * (n - 1) + 4 * n * smoothness / f.lambda) / (2 * smoothness * n) -
          (1 - 1 / n) / (2 * smoothness);
      for (const Index j : f.Draw(f.n)) {
        const vec z = w + gamma * (table.col(j) - arma::mean(table, 1));
        w = f.Argmin({j}, f.Zero(), 1 / gamma, z);
        table.col(j) = (z - w) / gamma - f.lambda * w;
      }
      return w;
    };
  });
}

// Algorithm 1 of Lin, Mairal and Harchaoui, with the inverse BFGS update as a matrix.
BOOST_AUTO_TEST_CASE(Qning) {
  struct State {
    vec x, g, z;
    double value = 0;
    mat bounds;
  };
  Compare(
      "qning", "qning", {{"kappa", "0.5"}},
      [](Naive& f) -> Stage {
        const double n = static_cast<double>(f.n), kappa = 0.5 * f.Smoothness() / n;
        const auto estimate = [&f, n, kappa](const vec& x, mat bounds) {
          const double mu = f.lambda + kappa;
          const auto minimizer = [&] {
            return f.Prox(1 / mu, (kappa * x - arma::mean(bounds, 1)) / mu);
          };
          for (const Index i : f.Draw(f.n)) {
            const double own = (f.logistic() ? 0.25 : 1) * arma::dot(f.x.col(i), f.x.col(i));
            bounds.col(i) +=
                n * mu / (n * mu + own) * (f.LossGradient(i, minimizer()) - bounds.col(i));
          }
          const vec z = minimizer();
          const double objective =
              NaiveObjective(f.problem, Vector(std::span(z.memptr(), z.n_elem)));
          return State{x, kappa * (x - z), z, objective + kappa / 2 * arma::dot(z - x, z - x),
                       bounds};
        };
        return [=, &f, now = State(),
                pairs = std::vector<std::pair<vec, vec>>()](const vec& w) mutable {
          if (now.x.is_empty()) return (now = estimate(w, 0 * f.x)).z;
          mat inverse = f.Identity() / kappa;
          if (!pairs.empty()) {
            const auto& [s, y] = pairs.back();
            inverse = f.Identity() * arma::dot(s, y) / arma::dot(y, y);
          }
          for (const auto& [s, y] : pairs) {
            const mat left = f.Identity() - s * y.t() / arma::dot(s, y);
            inverse = left * inverse * left.t() + s * s.t() / arma::dot(s, y);
          }
          State next = now;
          for (const double eta : {1.0, 0.5, 0.25, 0.125, 0.0}) {
            next = estimate(now.x - (eta * inverse + (1 - eta) / kappa * f.Identity()) * now.g,
                            next.value > 1.05 * now.value ? now.bounds : next.bounds);
            if (next.value <= now.value - arma::dot(now.g, now.g) / (4 * kappa)) break;
          }
          if (arma::dot(next.x - now.x, next.g - now.g) > 0)
            pairs.emplace_back(next.x - now.x, next.g - now.g);
          return (now = next).z;
        };
      },
      8);
}

// Two levels, with b = 16 and so 4 inner steps on batches of 4. So large a step makes both η 1.
BOOST_AUTO_TEST_CASE(NestedMbSvrp) {
  const Settings settings = {{"batch_size", "16"}, {"step", "1e9"}, {"stage_length", "1"}};
  Compare("nested-mb-svrp", "", settings, [](Naive& f) -> Stage {
    const auto redraw = [&f](const Rows& from) {
      Rows rows(4);
      for (Index& row : rows) row = from[f.random.Below(std::ssize(from))];
      return rows;
    };
    f.Draw(f.n);  // The estimate of ρ²d.
    const Rows outer = f.Draw(16), inner = redraw(outer);
    const double inner_weight = f.Smoothness() / 4, outer_weight = inner_weight / 4;
    return Accelerated(f, 16, 1, 0, [=, &f](const vec& center, const vec& v, const Rows&) {
      vec w = center, y = center;
      for (int t = 0; t < 4; ++t) {
        vec g = v + outer_weight * (y - center);
        if (t > 0) {
          const Rows batch = redraw(outer);
          g += f.Gradient(batch, y) - f.Gradient(batch, center);
        }
        vec next = y;
        for (const Index i : redraw(inner)) {
          next -= (f.Gradient(i, next) - f.Gradient(i, y) + inner_weight * (next - y) + g) /
                  (f.Smoothness() + inner_weight);
        }
        y = next + Momentum(0.5) * (next - w);
        w = next;
      }
      return w;
    });
  });
}

BOOST_AUTO_TEST_CASE(Sgd) {
  Compare("sgd", "sgd", {{"batch_size", "5"}, {"step", "0.7"}, {"decay", "2"}},
          [](Naive& f) -> Stage {
            return [&f, t = 0](vec w) mutable {
              for (int k = 0; k < 6; ++k, ++t) {
                const double eta = 0.7 / f.Smoothness() / (1 + 2 * t / 6.0);
                w = f.Prox(eta, w - eta * f.Gradient(f.Draw(5), w));
              }
              return w;
            };
          });
}

BOOST_AUTO_TEST_CASE(Adam) {
  Compare("adam", "", {{"batch_size", "5"}, {"step", "0.1"}, {"decay", "2"}},
          [](Naive& f) -> Stage {
            return [&f, t = 0, m = f.Zero(), v = f.Zero()](vec w) mutable {
              for (int k = 0; k < 6; ++k) {
                const double alpha = 0.1 / (1 + 2 * t++ / 6.0);
                const vec g = f.Gradient(f.Draw(5), w);
                m = 0.9 * m + 0.1 * g;
                v = 0.999 * v + 0.001 * arma::square(g);
                w -= alpha * (m / (1 - std::pow(0.9, t))) /
                     (arma::sqrt(v / (1 - std::pow(0.999, t))) + 1e-8);
              }
              return w;
            };
          });
}

BOOST_AUTO_TEST_CASE(Fista) {
  const auto transcribe = [](Naive& f) -> Stage {
    // The solver's step, which its first move from zero shows.
    Driver driver(f.problem, FindSolver("fista"), {.seed = kSeed});
    driver.Step();
    const double eta =
        std::sqrt(SquaredNorm(driver.iterate())) / arma::norm(f.Prox(1, f.Gradient(f.Zero())));
    const double smoothness = arma::eig_sym(f.Hessian(Sequence(f.n), f.Zero())).max();
    BOOST_TEST(std::abs(eta * smoothness - 1) < 0.2);
    return [&f, eta, t = 1.0, y = f.Zero()](const vec& last) mutable {
      const vec w = f.Prox(eta, y - eta * f.Gradient(y));
      if (arma::dot(y - w, w - last) > 0) t = 1;
      const double next_t = (1 + std::sqrt(1 + 4 * t * t)) / 2;
      y = w + (std::exchange(t, next_t) - 1) / next_t * (w - last);
      return w;
    };
  };
  Compare("fista", "fista", {}, transcribe, 25);
}

BOOST_AUTO_TEST_CASE(SketchySvrg) {
  Compare("sketchy-svrg", "",
          {{"rank", "3"}, {"hessian_rows", "10"}, {"batch_size", "8"}, {"damping", "0.01"}},
          [](Naive& f) -> Stage {
            return [&f, inverse = mat(), eta = 0.0](const vec& anchor) mutable {
              if (inverse.is_empty() || f.logistic()) {
                const mat hessian = f.Hessian(f.Draw(10), anchor) - f.lambda * f.Identity();
                mat test(f.x.n_rows, 3);
                for (double& value : test) value = f.random.Normal();
                const mat nystrom =
                    hessian * test * arma::pinv(test.t() * hessian * test) * test.t() * hessian;
                inverse = arma::inv_sympd(arma::symmatu(nystrom) +
                                          (0.01 * f.squared_radius + f.lambda) * f.Identity());
                const mat root = arma::sqrtmat_sympd(inverse);
                const mat preconditioned = root * f.Hessian(f.Draw(10), anchor) * root;
                vec v = f.Zero();
                for (double& value : v) value = f.random.Normal();
                for (int k = 0; k < 10; ++k) v = preconditioned * arma::normalise(v);
                eta = std::max(1 / (2 * (static_cast<double>(f.n) * f.lambda + arma::norm(v))),
                               1 / (3 * arma::norm(v)));
              }
              return Accelerated(f, 8, 4, 0, [&](const vec& w, const vec& v, const Rows&) -> vec {
                return w - eta * inverse * v;
              })(anchor);
            };
          });
}

}  // namespace
}  // namespace finsum::testing
