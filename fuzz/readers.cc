// A libFuzzer target for one reader. Any input must give a sound result or an InputError.

#include "datasets/read.h"
#include "fitting/model_file.h"
#include "fitting/predict.h"
#include "fuzz/harness.h"

namespace finsum {
namespace {

void CheckTable(const Table& table, bool for_prediction) {
  Require(table.x.rows() > 0 && table.x.columns() == table.layout.columns);
  Require(!table.has_targets || table.targets.size() == table.x.rows());
  for (const double target : table.targets)
    Require(std::isfinite(target) || (std::isnan(target) && for_prediction));
  for (Index i = 0; i < table.x.rows(); ++i) {
    Index previous = -1;
    table.x.ForEachInRow(i, [&](Index j, double value) {
      Require(std::exchange(previous, j) < j && j < table.x.columns() &&
              (std::isfinite(value) || (std::isnan(value) && table.has_gaps)));
    });
  }
}

// The last byte chooses the options.
void FuzzTable(std::string_view bytes) {
  const unsigned choice = static_cast<unsigned char>(bytes.back());
  bytes.remove_suffix(1);
  ReadOptions options = {.format = (choice & 1) != 0 ? "auto" : FINSUM_FORMAT,
                         .drop_bad_rows = (choice & 2) != 0,
                         .fill_gaps = (choice & 64) != 0};
  if (std::string_view(FINSUM_FORMAT) != "libsvm")
    options.target = std::array{"", "1", "last", "y"}[(choice >> 2) & 3];
  if ((choice & 16) != 0) options.expected = Layout{2, 1, {"a", "b"}, "y", "ftf"};
  if ((choice & 96) == 96) options.weight_column = "2";
  Table table = ParseTable(bytes, "input", options);
  CheckTable(table, options.expected.has_value());
  if (!options.expected) CheckPreparing(std::move(table), (choice & 128) != 0, (choice & 32) != 0);
}

void FuzzModel(std::string_view bytes) {
  const Model model = ParseModel(std::string(bytes), "input");
  Require(Margins(model, std::make_shared<Table>(
                             ParseTable("1,2,3\n", "rows", {.expected = model.layout})))
              .size() == model.outputs());
  ParseModel(SerializeModel(model), "copy");
}

}  // namespace

void Fuzz(std::string_view bytes) {
  std::string_view(FINSUM_FORMAT) == "model" ? FuzzModel(bytes) : FuzzTable(bytes);
}

}  // namespace finsum
