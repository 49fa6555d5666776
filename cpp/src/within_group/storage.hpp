#pragma once

#include <memory>
#include <vector>

#include "kernels/lookahead.hpp"
#include "obserr/operation.hpp"
#include "within_group/layout.hpp"

namespace obserr::internal {

// What is stored of a block: C itself, for kMultiply, or its Cholesky factor L, for the rest.
struct Role {
  bool factor = true;
  // Whether a pivot that is positive only by rounding error counts as failure.
  bool refuse_singular = true;
};

// One block, or several interleaved, ready to be applied.
class Storage {
 public:
  virtual ~Storage() = default;

  // v holds rows × lanes values, row by row, then room for as many again. The root is L⁻¹.
  virtual void apply(Operation operation, double* v, Lookahead& lookahead) const = 0;
  // Adds at most one range: the memory that apply() will stream.
  virtual void expect(Lookahead& /*lookahead*/) const {}
  virtual std::size_t nbytes() const = 0;

  std::size_t rows = 0;
  std::size_t lanes = 1;
  // For a factor, by block: ln det C, or NaN if the block is not positive definite.
  std::vector<double> logdet;
};

struct LaidOutBlock {
  explicit LaidOutBlock(Block given) : block(std::move(given)), layout(block) {}

  Block block;
  Layout layout;
};

// The storage that suits the layout.
std::unique_ptr<Storage> store(const LaidOutBlock& part, Role role);

// Up to kSkylineLanes blocks, which are interleaved if there are several.
std::unique_ptr<Storage> store_skylines(Span<const LaidOutBlock* const> parts, Role role);
std::unique_ptr<Storage> store_chain(const Block& block, Role role);
std::unique_ptr<Storage> store_fronts(const LaidOutBlock& part, Role role);
std::unique_ptr<Storage> store_sparse_matrix(const LaidOutBlock& part);

// The pivot at or below which a block's factorisation fails, when sums have this many terms.
double pivot_floor(const Block& block, std::size_t terms, Role role);

}  // namespace obserr::internal
