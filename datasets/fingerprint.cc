#include "datasets/fingerprint.h"

#include <fmt/core.h>

#include "core/base/random.h"

namespace finsum {
namespace {

template <typename Bits>
std::uint64_t TargetsHash(std::span<const double> targets, Bits&& bits) {
  std::uint64_t sum = 0;
  for (const double target : targets) sum = Mix(sum + bits(target));
  return sum;
}

template <typename Bits>
std::uint64_t EntryHash(Index column, double value, Bits&& bits) {
  return value == 0 ? 0 : Mix(bits(value) + (column + 1) * 0x9e3779b97f4a7c15);
}

template <typename Bits>
std::uint64_t RowHash(const Matrix& x, Index row, std::span<const double> targets, Bits&& bits) {
  std::uint64_t sum = TargetsHash(targets, bits);
  x.ForEachInRow(row, [&](Index j, double value) { sum += EntryHash(j, value, bits); });
  return Mix(sum);
}

std::string Hex(std::uint64_t hash) { return fmt::format("{:016x}", hash); }

}  // namespace

std::string ContentFingerprint(const Table& table, const Communicator& processes) {
  const Matrix& x = table.x;
  const auto rounded = [](double value) {
    constexpr int kDroppedBits = 29;
    return (std::bit_cast<std::uint64_t>(value + 0.0) + (1U << (kDroppedBits - 1))) >> kDroppedBits;
  };
  const Index width = table.layout.target_width();
  std::vector<std::uint64_t> entries(table.by_columns ? table.rows() : 0);
  for (Index j = 0; table.by_columns && j < x.rows(); ++j)
    x.ForEachInRow(j, [&](Index i, double value) { entries[i] += EntryHash(j, value, rounded); });
  std::uint64_t sum = 0;
  for (Index i = 0; i < table.rows(); ++i) {
    const std::span<const double> targets(table.targets.begin() + i * width, width);
    sum += (table.by_columns ? Mix(TargetsHash(targets, rounded) + entries[i])
                             : RowHash(x, i, targets, rounded)) *
           (table.weights.empty() ? 1 : Mix(rounded(table.weights[i])) | 1) *
           (table.offsets.empty() ? 1 : Mix(~rounded(table.offsets[i])) | 1);
  }
  std::uint64_t total = Mix(table.features());
  for (const std::string& part : processes.Gather(std::to_string(sum))) total += std::stoull(part);
  return Hex(total);
}

std::string ExactFingerprint(const Dataset& data) {
  const auto exact = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  std::uint64_t hash = Mix(2 * data.columns() + (data.intercept() ? 1 : 0));
  // Shifted sparse rows would be dense, so the shifts are taken apart.
  const MatrixView x = data.view().ByRows().Unshifted();
  for (Index j = 0; data.view().shifted() && j < x.features(); ++j)
    hash = Mix(hash ^ exact(data.view().shift(j)));
  for (Index i = 0; i < x.rows(); ++i) {
    const std::span<const double> targets(data.targets_of(i), data.target_width());
    hash = Mix(hash ^ exact(data.weight(i))) +
           (x.plain() ? RowHash(x.stored(), i, targets, exact)
                      : RowHash(x.Gather({&i, 1}), 0, targets, exact));
  }
  for (const double offset : data.extras().offsets) hash = Mix(hash ^ exact(offset));
  return Hex(hash);
}

std::string TextFingerprint(std::string_view text) {
  std::uint64_t hash = 0;
  for (const unsigned char c : text) hash = Mix(hash + c);
  return Hex(hash);
}

}  // namespace finsum
