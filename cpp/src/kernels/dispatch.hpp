// Choosing kernels for the processor at run time.
//
// Every .cpp file in this folder is compiled once per instruction set, with OBSERR_ISA set to its
// name. Its header declares a table of function pointers with one static instance per set:
//
//   struct FooKernels {
//     void (*run)(...);
//     static const FooKernels baseline, avx2, avx512;
//   };
//
// and the file ends with `const FooKernels FooKernels::OBSERR_ISA = {run};`. All else in it goes
// in an unnamed namespace, and it uses no container or other library code that might be compiled
// out of line: the linker could hand that copy to the baseline path. The build checks this.
#pragma once

namespace obserr::internal {

enum class Isa { kBaseline, kAvx2, kAvx512 };

// Fixed at the first call. Throws if OBSERR_ISA in the environment cannot be honoured.
Isa active_isa();

template <class Table>
const Table& kernels() {
#ifdef OBSERR_X86
  if (active_isa() == Isa::kAvx512) return Table::avx512;
  if (active_isa() == Isa::kAvx2) return Table::avx2;
#endif
  return Table::baseline;
}

}  // namespace obserr::internal
