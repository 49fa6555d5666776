#include "within_group/storage.hpp"

#include <array>

namespace obserr::internal {

std::unique_ptr<Storage> store(const LaidOutBlock& part, Role role) {
  if (part.layout.kind == Layout::Kind::kChain) return store_chain(part.block, role);
  if (part.layout.kind == Layout::Kind::kFronts && role.factor) return store_fronts(part, role);
  if (part.layout.sparse()) return store_sparse_matrix(part);
  return store_skylines(std::array{&part}, role);
}

double pivot_floor(const Block& block, std::size_t terms, Role role) {
  return role.refuse_singular && block.size() > 0 ? singular_pivot(terms) * block(0, 0) : 0;
}

}  // namespace obserr::internal
