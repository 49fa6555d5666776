#include "within_group/selection.hpp"

#include <utility>

namespace obserr::internal {
namespace {

class Selected final : public PairCorrelation {
 public:
  Selected(std::shared_ptr<const Records> whole, std::vector<std::size_t> locations)
      : PairCorrelation(select_rows(whole->pairs().positions(), locations)),
        whole_(std::move(whole)),
        at_(std::move(locations)) {}

  double operator()(std::size_t a, std::size_t b) const override { return pairs()(at_[a], at_[b]); }
  double reach(std::size_t a) const override { return pairs().reach(at_[a]); }
  bool is_markov_chain() const override { return pairs().is_markov_chain(); }
  std::string describe(std::size_t a) const override { return pairs().describe(at_[a]); }
  std::string likely_fault() const override { return pairs().likely_fault(); }
  std::size_t number_of(std::size_t a) const override { return pairs().number_of(at_[a]); }

 private:
  const PairCorrelation& pairs() const { return whole_->pairs(); }

  std::shared_ptr<const Records> whole_;
  std::vector<std::size_t> at_;
};

}  // namespace

std::shared_ptr<const Records> select_locations(const std::shared_ptr<const Records>& whole,
                                                const std::vector<std::size_t>& locations) {
  std::vector<std::int64_t> labels;
  labels.reserve(locations.size());
  for (const std::size_t a : locations) labels.push_back((*whole)[whole->record_of(a)].label);
  auto part = std::make_shared<Records>(labels, std::make_unique<Selected>(whole, locations));
  for (std::size_t r = 0; r < part->size(); ++r) {
    Record& record = (*part)[r];
    Block source(*whole, whole->record_of(locations[record.locations[0]]), {});
    record.affine = source.record->affine;
    if (!source.record->dense) continue;
    for (const std::size_t a : record.locations) source.locations.push_back(locations[a]);
    record.dense = std::make_unique<Matrix>(source.to_dense());
  }
  return part;
}

}  // namespace obserr::internal
