#include "datasets/mapped_npy.h"

#include <bit>

#include "datasets/npy.h"
#include "datasets/number_rows.h"

namespace finsum {
namespace {

// One process's rows of an array.
template <typename Value>
class MappedArray {
 public:
  MappedArray(const NpyHeader& header, std::shared_ptr<const Mapping> mapping,
              const ReadOptions& options, TableBuilder& builder)
      : header_(header),
        mapping_(std::move(mapping)),
        builder_(builder),
        rows_(header.columns, options, builder),
        share_(ShareOf(header.rows, *options.processes)) {}

  // The number of non-zeros, or nothing if the array cannot be the table's matrix.
  std::optional<Index> Borrow() {
    const std::string& roles = rows_.plan().roles;
    const auto features = std::count(roles.begin(), roles.end(), ColumnPlan::kFeature);
    const auto first = static_cast<Index>(roles.find(ColumnPlan::kFeature));
    if (features == 0 || roles.rfind(ColumnPlan::kFeature) - first + 1 != std::size_t(features))
      return {};
    Table& table = builder_.table();
    table.by_columns = header_.by_columns;
    const Value* start = &At(share_.first, first);
    table.x = table.by_columns
                  ? Matrix::BorrowDense(start, features, share_.count, header_.rows)
                  : Matrix::BorrowDense(start, share_.count, features, header_.columns);
    table.x.Keep(mapping_);
    builder_.KeepMatrix();
    builder_.SeeOwnRecordsOnly();
    rows_.SkipTo(share_.first);
    const Index nonzeros = Scan(first, features);
    rows_.SkipTo(header_.rows);
    return builder_.rows() == share_.count ? std::optional(nonzeros) : std::nullopt;
  }

 private:
  const Value& At(Index row, Index column) const {
    const auto* values = reinterpret_cast<const Value*>(mapping_->bytes().data() + header_.bytes);
    return values[header_.by_columns ? column * header_.rows + row
                                     : row * header_.columns + column];
  }

  // False if a value is not finite.
  static bool Count(const Value* values, Index count, Index* nonzeros) {
    Index found = 0;
    bool finite = true;
    for (Index k = 0; k < count; ++k) {
      found += values[k] != 0 ? 1 : 0;
      finite &= std::abs(values[k]) <= std::numeric_limits<Value>::max();
    }
    *nonzeros += found;
    return finite;
  }

  // The builder is shown the cells that are no features, and those that it may have to refuse.
  Index Scan(Index first, Index features) {
    Index nonzeros = 0;
    bool finite = true;
    for (Index j = 0; header_.by_columns && j < features; ++j)
      finite &= Count(&At(share_.first, first + j), share_.count, &nonzeros);
    std::vector<Index> columns;
    std::vector<double> values;
    for (Index i = share_.first; i < share_.first + share_.count; ++i) {
      if (!header_.by_columns) finite = Count(&At(i, first), features, &nonzeros);
      columns.clear();
      values.clear();
      for (Index k = 0; k < header_.columns; ++k) {
        if (k == first && finite) k += features;
        if (k == header_.columns) break;
        columns.push_back(k);
        values.push_back(At(i, k));
      }
      rows_.Add(columns, values);
    }
    return nonzeros;
  }

  NpyHeader header_;
  std::shared_ptr<const Mapping> mapping_;
  TableBuilder& builder_;
  NumberRows rows_;
  RowRange share_;
};

std::optional<Index> BorrowArray(const std::string& path, const ReadOptions& options,
                                 TableBuilder& builder, Index* cells) {
  std::shared_ptr<const Mapping> mapping = Mapping::OfFile(path);
  std::optional<Index> nonzeros;
  try {
    const NpyHeader header = ReadNpyHeader(*OpenMemory(mapping->bytes()));
    const bool swapped = header.big_endian != (std::endian::native == std::endian::big);
    if (header.kind != 'f' || header.size < 4 || swapped || header.bytes % header.size != 0)
      return {};
    const Index whole_rows =
        (std::ssize(mapping->bytes()) - header.bytes) / (header.size * header.columns);
    if (whole_rows < header.rows) RejectCutArray(header.by_columns ? 0 : whole_rows);
    nonzeros = header.size == 4 ? MappedArray<float>(header, mapping, options, builder).Borrow()
                                : MappedArray<double>(header, mapping, options, builder).Borrow();
  } catch (const InputError& error) {
    mapping->RequireIntact();
    Reject("{}: {}", path, error.what());
  }
  mapping->RequireIntact();
  *cells = builder.table().rows() * builder.table().features();
  return nonzeros;
}

}  // namespace

bool MapNpy(const std::string& path, const ReadOptions& options, TableBuilder& builder) {
  const Communicator& processes = *options.processes;
  std::optional<Index> nonzeros;
  Index cells = 0;
  processes.Together([&] { nonzeros = BorrowArray(path, options, builder, &cells); });
  const auto own = static_cast<double>(nonzeros.value_or(0));
  // Sparse rows are held twice while they are read, and a fit needs as much again.
  const bool crowded = 4 * 12 * own > AvailableMemory() || options.spool_folder;
  double sums[] = {nonzeros ? 0.0 : 1.0, crowded ? 1.0 : 0.0, own, static_cast<double>(cells)};
  processes.Sum(sums);
  return sums[0] == 0 && (sums[1] > 0 || Matrix::PrefersDense(static_cast<Index>(sums[3]), 1,
                                                              static_cast<Index>(sums[2])));
}

}  // namespace finsum
