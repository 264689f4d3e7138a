#include "solvers/working_set/class_model.h"

namespace finsum {
namespace {

// A point takes about this many steps, each with a solve on the same Hessian.
constexpr double kSolvesPerPoint = 10;

}  // namespace

ClassModel::ClassModel(Oracle& oracle, ClassSet& columns, const std::vector<Index>& set)
    : columns_(columns), set_(set) {
  for (Index c = 0; c < oracle.outputs(); ++c) parts_.emplace_back(oracle, columns.of_class(c));
}

void ClassModel::AdmitNewMembers() {
  const Index classes = std::ssize(parts_);
  for (Index k = std::ssize(own_places_); k < std::ssize(set_); ++k) {
    Part& part = parts_[set_[k] % classes];
    own_places_.push_back(std::ssize(part.places));
    part.places.push_back(k);
    part.columns.push_back(set_[k] / classes);
  }
}

void ClassModel::SetHorizon(double times) {
  for (Part& part : parts_) part.model.SetHorizon(kSolvesPerPoint * times);
}

void ClassModel::Keep(const std::vector<Index>& places) {
  for (Part& part : parts_) {
    std::vector<Index> kept = Sequence(std::ssize(part.places));
    std::erase_if(kept,
                  [&](Index a) { return !std::ranges::binary_search(places, part.places[a]); });
    part.model.Keep(kept);
    part.places.clear();
    part.columns.clear();
  }
  own_places_.clear();
  AdmitNewMembers();
}

std::vector<Index> ClassModel::factored() const {
  std::vector<Index> places;
  for (const Part& part : parts_) {
    for (const Index a : part.model.factored()) places.push_back(part.places[a]);
  }
  return places;
}

void ClassModel::DropHessian() {
  for (Part& part : parts_) part.model.DropHessian();
}

bool ClassModel::has_hessian() const {
  return std::ranges::any_of(parts_, [](const Part& part) { return part.model.has_hessian(); });
}

double ClassModel::RenewalPrice() const {
  double price = 0;
  for (const Part& part : parts_) price += part.model.has_hessian() ? part.model.HessianPrice() : 0;
  return price;
}

double ClassModel::ColumnsWork() {
  AdmitNewMembers();
  double work = 0;
  for (const Part& part : parts_) work += part.model.ColumnsWork();
  return work;
}

void ClassModel::Start(const Vector& gradient) {
  AdmitNewMembers();
  for (Index c = 0; c < std::ssize(parts_); ++c) {
    Part& part = parts_[c];
    if (!part.model.KeepsHessian()) columns_.OfferCurvature(c);
    part.model.Start(Select(gradient, part.places));
  }
}

void ClassModel::Solve(const std::vector<PenaltyTerm>& terms, double objective, double goal,
                       Vector* x) {
  std::vector<PenaltyTerm> own_terms;
  for (Part& part : parts_) {
    own_terms.clear();
    for (const Index k : part.places) own_terms.push_back(terms[k]);
    Vector own = Select(*x, part.places);
    const double share = 1 / static_cast<double>(parts_.size());
    part.solver.Solve(own_terms, {share * goal, share * objective}, &own);
    for (Index a = 0; a < own.size(); ++a) (*x)[part.places[a]] = own[a];
  }
}

void ClassModel::Choose(std::span<const Index> places) {
  for (Part* part : concerned_) {
    part->chosen.clear();
    part->positions.clear();
  }
  concerned_.clear();
  for (Index a = 0; a < std::ssize(places); ++a) {
    Part& part = parts_[set_[places[a]] % std::ssize(parts_)];
    if (part.chosen.empty()) concerned_.push_back(&part);
    part.chosen.push_back(own_places_[places[a]]);
    part.positions.push_back(a);
  }
}

void ClassModel::Slopes(std::span<const Index> places, double* out) {
  Choose(places);
  for (Part* part : concerned_) {
    values_.resize(part->chosen.size());
    part->model.Slopes(part->chosen, values_.data());
    for (std::size_t a = 0; a < values_.size(); ++a) out[part->positions[a]] = values_[a];
  }
}

void ClassModel::Move(std::span<const Index> places, const double* amounts) {
  Choose(places);
  for (Part* part : concerned_) {
    values_.clear();
    for (const Index a : part->positions) values_.push_back(amounts[a]);
    part->model.Move(part->chosen, values_.data());
  }
}

bool ClassModel::GoOn() {
  return std::ranges::all_of(parts_, [](Part& part) { return part.model.GoOn(); });
}

void ClassModel::Multiply(std::span<const Index> places, const Vector& v, Vector* out) {
  Choose(places);
  multiplied_ = concerned_;
  out->EnsureSize(v.size());
  Vector product;
  for (Part* part : concerned_) {
    part->model.Multiply(part->chosen, Select(v, part->positions), &product);
    for (Index a = 0; a < product.size(); ++a) (*out)[part->positions[a]] = product[a];
  }
}

void ClassModel::MoveAlongLast(double amount) {
  for (Part* part : multiplied_) part->model.MoveAlongLast(amount);
}

Matrix ClassModel::HessianOfSums(std::span<const Index> places, const Vector& weights,
                                 std::span<const Index> ends) {
  Choose(places);
  Matrix total = Matrix::Dense(Padded(std::ssize(ends)), Padded(std::ssize(ends)));
  for (Part* part : concerned_) {
    // The sums that the class has a part in, and where each of those parts ends.
    std::vector<Index> sums, own_ends;
    for (Index a = 0; a < std::ssize(part->positions); ++a) {
      const Index sum = std::ranges::upper_bound(ends, part->positions[a]) - ends.begin();
      if (sums.empty() || sums.back() != sum) {
        sums.push_back(sum);
        own_ends.emplace_back();
      }
      own_ends.back() = a + 1;
    }
    const Matrix own =
        part->model.HessianOfSums(part->chosen, Select(weights, part->positions), own_ends);
    for (Index a = 0; a < std::ssize(sums); ++a) {
      for (Index b = 0; b < std::ssize(sums); ++b) total.row(sums[a])[sums[b]] += own.row(a)[b];
    }
  }
  return total;
}

double ClassModel::PriceOfSums(std::span<const Index> places, Index sums) const {
  // One class stands for all, and the factorisation is priced as if their Hessians were at hand.
  const Part& part = PartOf(places[0]);
  std::vector<Index> chosen;
  for (const Index k : places) {
    if (&PartOf(k) == &part) chosen.push_back(own_places_[k]);
  }
  return std::max(part.model.PriceOfSums(chosen, std::min(sums, std::ssize(chosen))),
                  finsum::PriceOfSums(std::ssize(places), std::ssize(parts_), sums));
}

}  // namespace finsum
